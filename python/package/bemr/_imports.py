"""Acts on another package once the program has imported it."""

import importlib.util
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Watcher:
    """A finder of modules that finds one, as the others would, and calls `action` when that has run."""

    def __init__(self, name: str, action: Callable[[ModuleType], None]) -> None:
        self._name = name
        self._action = action
        self._is_asking_others = False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        if name != self._name or self._is_asking_others:
            return None
        # Python holds its import lock while a finder runs, so no other thread sees this.
        self._is_asking_others = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_asking_others = False
        if spec is None or spec.loader is None:
            return spec
        run_module = spec.loader.exec_module

        def run_and_act(module: ModuleType) -> None:
            run_module(module)
            # A loader may serve other modules too.
            if module.__name__ == name:
                self._action(module)

        vars(spec.loader)["exec_module"] = run_and_act
        return spec


def once_imported(name: str, action: Callable[[ModuleType], None]) -> None:
    """Calls `action` with the package `name` now if that has been imported, and otherwise when it is."""
    if (module := sys.modules.get(name)) is not None:
        action(module)
    else:
        sys.meta_path.insert(0, _Watcher(name, action))
