"""Filling in the templates of this folder."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from hetnet_env.rendering import theme


def render(template: str, **content: Any) -> str:
    """Return a page. All text is escaped, and `theme` is always there."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["csv_url"] = _csv_url
    return templates.get_template(template).render(content, theme=theme)


def _csv_url(text: str) -> str:
    return f"data:text/csv;charset=utf-8;base64,{base64.b64encode(text.encode()).decode()}"
