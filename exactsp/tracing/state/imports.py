"""Loading the modules that a function imports only when it runs.

To load a user's module runs its code, so a call before that could differ from one after. It cannot
if that changes nothing that is reached without the import, and if no other such import can see the
work: there is no other, or none of them imports any of the user's code as it loads.
"""

import importlib
import sys
from typing import Any

from exactsp.tracing.refusals import Untraceable
from exactsp.tracing.state.code import instructions, uses
from exactsp.tracing.state.inventory import Inventory


def loaded_inventory(root: object) -> Inventory:
    """The inventory once all is loaded. This raises Untraceable if it has an objection."""
    late: set[str] = set()
    while (inventory := Inventory(root)).unloaded and not inventory.objection:
        modules, where = inventory.unloaded[0]
        cause = f"{where.line} uses {where.name}, which"
        try:
            for name in modules:
                importlib.import_module(name)
        except Exception:
            raise Untraceable(f"{cause} cannot be imported; drop the import") from None
        named = {name for some, _ in inventory.unloaded for name in some if name in sys.modules}
        if own := {name for name in named if not inventory.is_library(name)}:
            late |= own
            is_one = all(f"{max(late, key=len)}.".startswith(f"{name}.") for name in late)
            is_apart = is_one or not any(_imports_users_code(name, inventory) for name in late)
            if inventory.changes() or not is_apart:
                raise Untraceable(f"{cause} is not loaded yet; import it at the top of the file")
    if inventory.objection:
        raise Untraceable(inventory.objection)
    return inventory


def _imports_users_code(name: str, inventory: Inventory) -> bool:
    """Whether the top level of a module does, or that of a package around it."""
    loader: Any = getattr(sys.modules[name], "__loader__", None)
    if not (code := hasattr(loader, "get_code") and loader.get_code(name)):
        return True
    imported = (use.name for use in uses(instructions(code)) if use.kind == "import")
    package = name.rpartition(".")[0]
    return not all(map(inventory.is_library, imported)) or bool(
        package and _imports_users_code(package, inventory)
    )
