"""The caller's side of the CBC worker: a hard deadline, and no process left behind."""

import contextlib
import pickle
import queue
import subprocess
import threading
from typing import IO, Any, Self

from owfgis import child
from owfgis.aliases import Floats, Ints
from owfgis.progress import Deadline
from owfgis.solver.program import Program, Solution

POLL_S = 0.02
WORKER = child.command("owfgis.solver.worker")


class Solver:
    """One CBC process, for one thread. Use it in a ``with`` block.

    CBC may overrun its time limit or crash. Either gives a ``failed`` solution, never an error,
    and the next call starts a new process.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._answers: queue.SimpleQueue[Solution] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def solve(
        self,
        program: Program,
        deadline: Deadline,
        *,
        start: Floats | None = None,
        cutoff: float | None = None,
        gap: float = 1e-6,
    ) -> Solution:
        """Solve with integer columns. The result is never worse than a feasible ``start``.

        With a ``cutoff``, ``infeasible`` means that nothing is cheaper than it.
        """
        options = {"start": start, "cutoff": cutoff, "gap": gap}
        found = self._ask(deadline, "solve", program, seconds=deadline.left, **options)
        if start is not None and (cost := float(program.cost @ start)) < found.objective:
            proven = found.status == "optimal"
            bound = min(found.bound, cost)
            status: Any = "optimal" if proven else "feasible"
            return Solution(status, start, cost, bound, crash=found.crash)
        return found

    def relax(self, program: Program, deadline: Deadline) -> Solution:
        """Solve as a linear program, with duals, and keep it for ``extend``."""
        return self._ask(deadline, "relax", program)

    def extend(
        self, more: Program, deadline: Deadline, *, drop_rows: Ints, drop_columns: Ints
    ) -> Solution:
        """Drop from and add to the kept linear program, and solve it from its last basis.

        The indices in ``more`` count what remains after the drop.
        """
        return self._ask(deadline, "extend", more, drop_rows=drop_rows, drop_columns=drop_columns)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None

    def _ask(self, deadline: Deadline, job: str, program: Program, **options: Any) -> Solution:
        if deadline.passed:
            return Solution("failed")
        try:
            process = self._process or self._start()
        except OSError as error:
            return Solution("failed", crash=str(error))
        request = (job, program, options)
        threading.Thread(target=_send, args=(process.stdin, request), daemon=True).start()
        answer = Solution("failed")
        try:
            while not deadline.passed:
                with contextlib.suppress(queue.Empty):
                    answer = self._answers.get(timeout=POLL_S)
                    break
        finally:
            if answer.status == "failed":
                self.close()
        return answer

    def _start(self) -> subprocess.Popen[bytes]:
        self._process = child.start(WORKER)
        self._answers = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self._process, self._answers), daemon=True).start()
        return self._process


def _send(pipe: IO[bytes], request: object) -> None:
    with contextlib.suppress(OSError, ValueError):  # a dead worker is reported by _listen
        child.send(pipe, request)


def _listen(process: Any, answers: queue.SimpleQueue[Solution]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), process:
        while True:
            answers.put(pickle.load(process.stdout))
    answers.put(Solution("failed", crash=f"its process ended with status {process.returncode}"))
