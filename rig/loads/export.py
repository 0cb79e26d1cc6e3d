"""A block as a CSV table."""

from pathlib import Path

from rig.loads.block import Block

_ROWS_AT_ONCE = 100_000


def write_block(block: Block, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("cycle,min_N,max_N\n")
        for start in range(0, len(block), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            cycles = zip(block.valley[rows].tolist(), block.peak[rows].tolist(), strict=True)
            file.writelines(
                f"{number},{valley:z.3f},{peak:z.3f}\n"
                for number, (valley, peak) in enumerate(cycles, start + 1)
            )
