"""Builds the worker's package from the sources that grassbench sends, so that nothing need be installed."""

import json
import sys
import types

for name, source in json.loads(sys.stdin.buffer.readline()):
    module = sys.modules[name] = types.ModuleType(name)
    module.__package__ = "grassbench_worker"
    module.__path__ = []
    exec(compile(source, f"<{name}>", "exec"), module.__dict__)  # noqa: S102
module.main(*sys.argv[1:])
