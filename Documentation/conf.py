# SPDX-License-Identifier: GPL-2.0
"""Builds the manual by itself. In a kernel tree, the kernel's own conf.py does."""

project: str = "maxim-gamma"
root_doc: str = "iio/index"
highlight_language: str = "none"
html_show_copyright: bool = False
html_title: str = "Maxim gamma and VCOM drivers"
html_theme_options: dict[str, str] = {"page_width": "1100px"}
