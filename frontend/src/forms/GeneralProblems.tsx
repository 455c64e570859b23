import { Notice } from "../ui/notices";
import type { Problem } from "./problems";

/** The problems that belong to no one field. */
export function GeneralProblems({ problems }: { problems: readonly Problem[] }) {
  return (
    <>
      {problems
        .filter(({ path }) => path.length === 0)
        .map(({ message }) => (
          <Notice key={message} tone="danger">
            {message}
          </Notice>
        ))}
    </>
  );
}
