import math
import os
import time

import pytest

from carom_onboard.model.errors import RefusalError
from carom_onboard.model.jobs import Job
from carom_onboard.runtime.worker import JobWorker
from support.commands import wait_until


def test_jobs_are_answered_past_a_failure_a_dead_process_and_a_job_that_never_ends():
    worker = JobWorker()

    def result(function, *arguments):
        worker.submit(job := Job(function, arguments))
        wait_until(lambda: worker.deliver() or job.done, "the job")
        return job.result()

    try:
        assert result(os.getpid) != os.getpid()
        with pytest.raises(RefusalError, match="sqrt failed: ValueError"):
            result(math.sqrt, -1)
        with pytest.raises(RefusalError, match="_exit failed"):
            result(os._exit, 1)
        worker.submit(Job(time.sleep, (1000,)))
        assert result(math.sqrt, 9) == 3
        assert worker.pending == 1
        worker.submit(abandoned := Job(time.sleep, (1000,)))
        time.sleep(0.2)
        abandoned.cancelled = True
        wait_until(lambda: [worker.deliver() for _ in range(50)] and abandoned.done, "its end")
        assert result(math.sqrt, 4) == 2
    finally:
        worker.close()
