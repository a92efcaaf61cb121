#!/usr/bin/env python3
"""Checks a solve's own counts against a capture of its Vulkan calls, and that it makes no buffer while it iterates.
The problem must need only one layout: no core, and no working set small enough to be laid out apart.

    check_capture.py BINARY ARGS...      ARGS are those of `run`

It needs GFXReconstruct (Debian: gfxreconstruct).
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# The bits of VkBufferUsageFlags for the source and the destination of a copy. Only the host's buffers have one alone.
FOR_UPLOADS, FOR_READBACKS = 1, 2
UNIFORM = 16


def capture(command: list[str], folder: Path) -> tuple[dict[str, Any], Iterator[dict[str, Any]]]:
    variables = {
        "VK_INSTANCE_LAYERS": "VK_LAYER_LUNARG_gfxreconstruct",
        "GFXRECON_CAPTURE_FILE": str(folder / "solve.gfxr"),
        "GFXRECON_CAPTURE_FILE_TIMESTAMP": "false",
        "GFXRECON_MEMORY_TRACKING_MODE": "assisted",
        "GFXRECON_LOG_LEVEL": "fatal",
    }
    report = json.loads(subprocess.check_output(command, env=os.environ | variables))
    subprocess.run(["gfxrecon-convert", "--output", "calls.json", "solve.gfxr"], cwd=folder, check=True)
    lines = (folder / "calls.json").read_text(encoding="utf-8").splitlines()
    return report, (record["vkFunc"] for record in map(json.loads, lines) if "vkFunc" in record)


def main() -> None:
    binary, *args = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        report, calls = capture([binary, "run", *args, "--backend", "gpu", "--json"], Path(folder))
    counts = dict.fromkeys(("dispatches", "round_trips", "bytes_up", "bytes_down"), 0)
    usages: dict[int, int] = {}
    late_buffers, reads_back = 0, False
    for call in calls:
        name, arguments = call["name"], call["args"]
        if name == "vkCreateBuffer":
            usages[arguments["pBuffer"]] = arguments["pCreateInfo"]["usage"]
            if usages[arguments["pBuffer"]] & UNIFORM and counts["round_trips"] <= 1:
                # The solve begins with its buffer of records. What came before was the opening.
                counts, late_buffers = dict.fromkeys(counts, 0), 0
            # The first dispatch checks the upload, before any iteration.
            late_buffers += counts["dispatches"] > 0
        elif name == "vkCmdDispatch":
            counts["dispatches"] += 1
        elif name == "vkCmdCopyBuffer":
            size = sum(region["size"] for region in arguments["pRegions"])
            if usages[arguments["srcBuffer"]] == FOR_UPLOADS:
                counts["bytes_up"] += size
            elif usages[arguments["dstBuffer"]] == FOR_READBACKS:
                counts["bytes_down"] += size
                reads_back = True
        elif name == "vkQueueSubmit":
            counts["round_trips"] += reads_back
            reads_back = False
    print(f"{report['iterations']} iterations\nreported {report['device']}\ncaptured {counts}")
    print(f"{len(usages)} buffers, of which {late_buffers} were made after the first dispatch")
    if counts != report["device"] or late_buffers:
        sys.exit("error: the capture does not bear the solve out")


if __name__ == "__main__":
    main()
