"""Runs Schemathesis on each port of the permission service, and on the drive through its edge."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import requests

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
STILE = os.environ.get("STILE_BIN", ROOT / "target/debug/stile")
KEY = "a key for Schemathesis"
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]
# Its answer never ends.
WATCH = "/relation-tuples/watch"


@contextmanager
def server(folder, *arguments):
    """Yields the URL of each port by its name."""
    kept = ["PATH", "STILE_POSTGRES_BIN", "STILE_WORKERD"]
    env = {name: os.environ[name] for name in kept if name in os.environ}
    env.update(HOME=folder, STILE_API_KEY=KEY, STILE_EDGE_KEY=KEY)
    command = [STILE, *arguments, f"--data={folder}/{arguments[0]}", "--log-level=error"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as child:
        try:
            # It prints them all at once.
            lines = child.stdout.read1().decode().splitlines()
            yield dict(line.split(" API: ") for line in lines if " API: " in line)
        finally:
            child.terminate()


def passes(folder, url, path, port=None):
    document = requests.get(url + path, headers={"Authorization": f"Bearer {KEY}"}).json()
    document["paths"].pop(WATCH, None)
    # They name the default ports, where some other server may be.
    document.pop("servers", None)
    for operations in document["paths"].values():
        for operation in operations.values():
            operation.pop("servers", None)
    Path(folder, "openapi.json").write_text(json.dumps(document))

    command = [Path(sys.executable).with_name("schemathesis")]
    command += [f"--config-file={HERE}/schemathesis.toml", "run", "openapi.json", f"--url={url}"]
    command += [f"--checks={','.join(CHECKS)}", f"--seed={os.environ.get('SEED', 1)}"]
    command += [f"--include-tag={port}"] if port else []
    env = {**os.environ, "SCHEMATHESIS_HOOKS": f"{HERE}/hooks.py", "PYTHONPATH": str(HERE)}
    env.update(PYTHONDONTWRITEBYTECODE="1", DRIVE_URL="" if port else url, KEY=KEY)
    return subprocess.run(command + sys.argv[1:], cwd=folder, env=env, check=False).returncode == 0


def main():
    os.environ["no_proxy"] = "127.0.0.1"
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        # Writes come last, since they delete the tuples that the reads are about.
        ports = ["read", "opl", "metrics", "write"]
        example = ROOT / "examples/drive"
        flags = [f"--model={example}/model.ts", f"--tuples={example}/tuples.txt"]
        with server(folder, "serve", *flags, *(f"--{port}-port=0" for port in ports)) as urls:
            for port in ports:
                results[port] = passes(folder, urls[port], "/openapi.json", port)

        flags = ["--port=0", "--open-signup", "--max-sign-in-attempts=1000000"]
        with server(folder, "up", *flags) as urls:
            results["drive"] = passes(folder, urls["drive"], "/api/openapi.json")

    failed = [name for name, has_passed in results.items() if not has_passed]
    sys.exit(f"schemathesis: {', '.join(failed)} failed" if failed else 0)


main()
