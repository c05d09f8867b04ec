"""What pages are built from."""

from bvar_core.ui.kit import fields
from bvar_core.ui.kit.actions import (
    DIALOG_ERRORS,
    Action,
    action,
    changing,
    close_dialog,
    dialog,
    download,
    page_action,
)
from bvar_core.ui.kit.blocks import (
    aria,
    badge,
    bullets,
    card,
    columns,
    empty,
    facts,
    fold,
    hint,
    icon,
    link_button,
    menu,
    notice,
    plain_table,
    row,
    stack,
)
from bvar_core.ui.kit.exhibits import exhibit, graph, half_exhibit, low_exhibit, numbers
from bvar_core.ui.kit.feedback import guarded, problem, toast
from bvar_core.ui.kit.inputs import grid, paste_box, upload, uploaded
from bvar_core.ui.kit.items import ask_delete, damaged_items, item_menu
from bvar_core.ui.kit.jobs import job_progress
from bvar_core.ui.kit.page import Page, setting
from bvar_core.ui.kit.runs import compiling_notice, convergence_warning, model_colour, model_dot, run_summary
from bvar_core.ui.navigation import change, forget, go, href, redraw
from bvar_core.ui.server_state import current_workspace

__all__ = [
    "DIALOG_ERRORS",
    "Action",
    "Page",
    "action",
    "aria",
    "ask_delete",
    "badge",
    "bullets",
    "card",
    "change",
    "changing",
    "close_dialog",
    "columns",
    "compiling_notice",
    "convergence_warning",
    "current_workspace",
    "damaged_items",
    "dialog",
    "download",
    "empty",
    "exhibit",
    "facts",
    "fields",
    "fold",
    "forget",
    "go",
    "graph",
    "grid",
    "guarded",
    "half_exhibit",
    "hint",
    "href",
    "icon",
    "item_menu",
    "job_progress",
    "link_button",
    "low_exhibit",
    "menu",
    "model_colour",
    "model_dot",
    "notice",
    "numbers",
    "page_action",
    "paste_box",
    "plain_table",
    "problem",
    "redraw",
    "row",
    "run_summary",
    "setting",
    "stack",
    "toast",
    "upload",
    "uploaded",
]
