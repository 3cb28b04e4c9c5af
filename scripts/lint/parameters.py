# SPDX-License-Identifier: GPL-2.0
"""Usage: parameters.py BOARD OVERLAYS OUT

Runs the cases of parameters.txt on the tree BOARD, with the compiled overlays in directory OVERLAYS,
and leaves the trees that result in directory OUT.
"""

import re
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import libfdt  # type: ignore[import-untyped]
from firmware import Overlay, Refused, properties

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "Documentation/iio/first-chip.rst"

Chip = dict[str, str]
# Each dtoverlay= value, with the words below it.
Case = list[tuple[str, list[str]]]


def read_cases() -> Iterator[Case]:
    for text in (HERE / "parameters.txt").read_text().split("\n\n")[1:]:
        entries = [entry.split() for entry in re.split(r"\n(?=\S)", text)]
        yield [(line, words) for line, *words in entries]


def changed(chip: Chip, words: list[str]) -> Chip:
    chip = dict(chip)
    for word in words:
        name, _, value = word.partition("=")
        if name.startswith("-"):
            del chip[name[1:]]
        else:
            chip[name] = value
    return chip


def apply(tree: Path, overlay: Path, parameters: list[str]) -> None:
    blob = Overlay(overlay.read_bytes())
    for parameter in parameters:
        blob.set(parameter)
    command = ["fdtoverlay", "-i", str(tree), "-o", str(tree), "-"]
    subprocess.run(command, input=blob.blob(), check=True)


class Tree:
    def __init__(self, path: Path) -> None:
        self.fdt = libfdt.Fdt(path.read_bytes())

    def labelled(self, label: str) -> int:
        symbols = self.fdt.path_offset("/__symbols__")
        return int(self.fdt.path_offset(self.fdt.getprop(symbols, label).as_str()))

    def children(self, parent: int) -> Iterator[dict[str, bytes]]:
        node = self.fdt.first_subnode(parent, libfdt.QUIET_NOTFOUND)
        while node >= 0:
            yield properties(self.fdt, node)
            node = self.fdt.next_subnode(node, libfdt.QUIET_NOTFOUND)

    def chips(self) -> list[Chip]:
        return [
            {name: self.show(name, node[name]) for name in node.keys() - {"phandle"}}
            for node in self.children(self.labelled("i2c1"))
        ]

    def rails(self) -> set[bytes]:
        """The names of the overlays' regulators that are enabled."""
        return {
            node["regulator-name"]
            for node in self.children(0)
            if node.get("regulator-name", b"").startswith(b"max9")
            and node.get("status", b"okay\0") == b"okay\0"
        }

    def show(self, name: str, data: bytes) -> str:
        if name in ("compatible", "label"):
            return data.decode().rstrip("\0")
        cells = [cell for (cell,) in struct.iter_unpack(">I", data)]
        if name.endswith("-supply"):
            return self.supply(cells[0])
        header = self.fdt.get_phandle(self.labelled("gpio"))
        if name.endswith("gpios") and cells[::2] == [header, 0]:
            return f"gpio{cells[1]}"
        return ",".join(map(str, cells))

    def supply(self, phandle: int) -> str:
        node = self.fdt.node_offset_by_phandle(phandle, libfdt.QUIET_NOTFOUND)
        if node < 0:
            return "dangling"
        rail = properties(self.fdt, node)
        names = ["regulator-min-microvolt", "regulator-max-microvolt", "gpios"]
        # A fixed regulator's limits are equal, and so show once.
        values = {self.show(name, rail[name]): 0 for name in names if name in rail}
        return ",".join(values)


def faults(case: Case, wanted: list[Chip], overlays: Path, out: Path) -> Iterator[str]:
    for line, words in case:
        name, *parameters = line.split(",")
        try:
            apply(out, overlays / f"{name}.dtbo", parameters)
        except Refused as reason:
            if words != ["refused"]:
                yield str(reason)
            return
    tree = Tree(out)
    found = tree.chips()
    yield from (f"lacks {sorted(chip.items())}" for chip in wanted if chip not in found)
    yield from (f"has   {sorted(chip.items())}" for chip in found if chip not in wanted)
    supplies = sum(name.endswith("-supply") for chip in wanted for name in chip)
    if len(tree.rails()) != supplies:
        yield f"has {len(tree.rails())} regulators' names for {supplies} supplies"


def omissions(cases: list[Case], overlays: Path) -> Iterator[str]:
    lines = [line for case in cases for line, _ in case]
    for path in sorted(overlays.glob("max*.dtbo")):
        fdt = libfdt.Fdt(path.read_bytes())
        for name in properties(fdt, fdt.path_offset("/__overrides__")):
            if not any(re.match(rf"{path.stem}\b.*,{name}\b", line) for line in lines):
                yield f"{path.stem}: no case has {name}"
            if not re.search(rf"``{name}(``|=)", MANUAL.read_text()):
                yield f"{path.stem}: {MANUAL.name} does not have {name}"


def main(board: Path, overlays: Path, out: Path) -> int:
    cases = list(read_cases())
    defaults: dict[str, Chip] = {}
    report = list(omissions(cases, overlays))
    for index, case in enumerate(cases):
        wanted = []
        for line, words in case:
            name = line.partition(",")[0]
            wanted.append(changed(defaults.get(name, {}), words))
            defaults.setdefault(name, wanted[-1])
        tree = out / f"{board.stem}-{index}.dtb"
        tree.write_bytes(board.read_bytes())
        title = " + ".join(line for line, _ in case)
        for fault in faults(case, wanted, overlays, tree):
            report.append(f"{board.stem}: {title}: {fault}")
    sys.stdout.writelines(f"{line}\n" for line in report)
    return bool(report)


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
