FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
# The wheel's build makes the dashboard, with a Node of its own.
RUN python -m venv /opt/carom \
    && /opt/carom/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgres]'

FROM python:3.12-slim
COPY --from=build /opt/carom /opt/carom
RUN useradd --create-home carom && install -d -o carom -g carom /data
USER carom
ENV PATH=/opt/carom/bin:$PATH CAROM_DATA=/data
WORKDIR /data
VOLUME /data
EXPOSE 8000 5770
HEALTHCHECK CMD ["python", "-c", "import socket; socket.create_connection(('127.0.0.1', 8000), 5)"]
CMD ["carom", "serve", "--host", "0.0.0.0"]
