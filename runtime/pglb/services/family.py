"""Families of named services."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from pglb.errors import expect
from pglb.services.unit import EMPTY_SERVICE, Service
from pglb.text.display import brief


class Family(Mapping[str, Service]):
    """Services by focus, as in `Family(f=COUNTER(5))`. `Family()` is the empty family."""

    def __init__(self, services: Mapping[str, Service] | None = None, /, **more: Service) -> None:
        self._services: dict[str, Service] = {}
        for focus, service in [*(services or {}).items(), *more.items()]:
            self._add(focus.lower(), service)

    def _add(self, focus: str, service: Service) -> None:
        expect(service, Service, "a family holds services, such as COUNTER(5)")
        is_empty = focus in self._services or not service.unit.operations
        self._services[focus] = EMPTY_SERVICE if is_empty else service

    def __add__(self, other: Family) -> Family:
        """Compose two families. Two services under one focus collapse to the empty service."""
        composed = Family(self)
        for focus, service in other.items():
            composed._add(focus, service)
        return composed

    def encapsulate(self, foci: Iterable[str]) -> Family:
        """Return the family without the services at these foci."""
        hidden = {focus.lower() for focus in foci}
        return Family({focus: service for focus, service in self.items() if focus not in hidden})

    def __getitem__(self, focus: str) -> Service:
        return self._services[focus]

    def __iter__(self) -> Iterator[str]:
        return iter(self._services)

    def __len__(self) -> int:
        return len(self._services)

    def __repr__(self) -> str:
        return brief(f"Family({self._services}", ")")
