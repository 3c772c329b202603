"""A port's berths: a SimPy resource that spends events only when a ship has to queue."""

from bisect import insort
from operator import itemgetter

import simpy
from simpy.resources.resource import Request

_HOUR = itemgetter(0)


class Berths:
    """First come, first served.

    A ship knows when it will leave as soon as it starts to load. While nobody is waiting, its
    place in the resource is not released, but passed to whichever ship comes after that hour.
    """

    __slots__ = ("_env", "_resource", "_vacated")

    def __init__(self, env: simpy.Environment, count: int) -> None:
        self._env, self._resource = env, simpy.Resource(env, count)
        self._vacated: list[tuple[float, Request]] = []  # empty whenever a ship is waiting

    def request(self, now: float) -> Request:
        """A berth. Unless it is `triggered`, the ship must wait for it."""
        if self._vacated and self._vacated[0][0] <= now:
            return self._vacated.pop(0)[1]
        berth = self._resource.request()
        if not berth.triggered:
            while self._vacated:
                self._release(*self._vacated.pop(0))
        return berth

    def leave(self, berth: Request, hour: float) -> None:
        """Give up a berth at `hour`, which may lie ahead."""
        if self._resource.queue:
            self._release(hour, berth)
        else:
            insort(self._vacated, (hour, berth), key=_HOUR)

    def give_up(self, berth: Request, now: float) -> None:
        """For a ship that sails on without being worked."""
        if berth.triggered:
            self.leave(berth, now)
        else:
            berth.cancel()

    def _release(self, hour: float, berth: Request) -> None:
        leaving = self._env.timeout(max(0.0, hour - self._env.now))
        leaving.callbacks.append(lambda _: self._resource.release(berth))  # type: ignore[arg-type]
