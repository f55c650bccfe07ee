"""Installs and runs Mariana Trench, and keeps what it cost."""

import hashlib
import json
import os
import subprocess
import tempfile
import venv
from dataclasses import asdict, dataclass
from pathlib import Path

from . import process
from .process import Cost

NAME, VERSION = "Mariana Trench", "1.0.8"


@dataclass(frozen=True)
class Peer:
    data: Path
    """The folder of `fetch-apps`. The virtual environment and the saved costs go there too."""
    limit: int
    reuses: bool

    def install(self) -> Path:
        """The folder of its programs."""
        programs = self.data / "peer/bin"
        if not (programs / "mariana-trench").exists():
            venv.create(programs.parent, with_pip=True)
            packages = [f"mariana-trench=={VERSION}", "packaging"]
            subprocess.run([programs / "pip", "install", "--quiet", *packages], check=True)
        return programs

    def analyze(self, app: Path) -> Cost:
        with app.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        saved = self.data / f"peer-costs/{app.stem}-{digest[:16]}-{VERSION}.json"
        if self.reuses and saved.exists():
            return Cost(**json.loads(saved.read_text()))
        cost = self.measure(app)
        saved.parent.mkdir(exist_ok=True)
        saved.write_text(json.dumps(asdict(cost)))
        return cost

    def measure(self, app: Path) -> Cost:
        programs = self.install()
        with tempfile.TemporaryDirectory() as output, tempfile.TemporaryDirectory() as no_sources:
            command: list[str | Path] = [
                programs / "mariana-trench",
                *("--apk-path", app),
                *("--system-jar-configuration-path", self.data / "tools/android.jar"),
                *("--output-directory", output),
                *("--source-root-directory", no_sources),
                "--skip-source-indexing",
            ]
            # Its launcher looks for the analyser on PATH.
            return process.run(command, self.limit, {**os.environ, "PATH": f"{programs}:{os.environ['PATH']}"})
