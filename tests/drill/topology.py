"""What docker-compose.yml describes, with the shipped nginx configuration, as local processes."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import httpx

from tests.live import ROOT, Server, Worker, environment, free_port, obligor, wait_until
from tests.servers import Postgres, Redis


class Topology:
    def __init__(self, folder, cleanup):
        self.folder, self.cleanup = folder, cleanup
        self.postgres = cleanup.enter_context(closing(Postgres()))
        self.redis = cleanup.enter_context(closing(Redis()))
        self.key = secrets.token_urlsafe(24)
        self.settings = {"database_url": self.postgres.url(), "redis_url": self.redis.url, "bootstrap_key": self.key}
        self.settings["broker_url"] = self.redis.url.removesuffix("0") + "1"
        migrations = [
            subprocess.Popen(obligor("migrate"), cwd=ROOT, env=environment(**self.settings)) for _ in range(2)
        ]
        assert [migration.wait() for migration in migrations] == [0, 0]
        self.replicas = [self._replica(free_port()) for _ in range(2)]
        for replica in self.replicas:
            replica.wait_ready()
        self.url = self._nginx()

    def _replica(self, port):
        replica = Server(self.folder / f"replica-{port}.log", port=port, **self.settings)
        self.cleanup.callback(replica.stop)
        return replica

    def start_workers(self, count):
        workers = [Worker(self.folder / f"worker-{secrets.token_hex(4)}.log", **self.settings) for _ in range(count)]
        return [self.cleanup.enter_context(closing(worker)).wait_ready() for worker in workers]

    def restart_replica(self, index):
        self.replicas[index] = self._replica(self.replicas[index].port).wait_ready()

    def _nginx(self):
        program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
        if program is None:
            raise SystemExit("The drill needs nginx. On Debian: apt-get install nginx-light")
        port, config = free_port(), (ROOT / "deploy" / "nginx.conf").read_text()
        local = {f"api-{k + 1}:8000": f"127.0.0.1:{replica.port}" for k, replica in enumerate(self.replicas)}
        for shipped, here in {"/tmp/": f"{self.folder}/", "listen 8080": f"listen 127.0.0.1:{port}", **local}.items():
            assert shipped in config
            config = config.replace(shipped, here)
        (self.folder / "nginx.conf").write_text(config)
        log = self.cleanup.enter_context((self.folder / "nginx.log").open("w"))
        process = subprocess.Popen(
            [program, "-e", "stderr", "-c", self.folder / "nginx.conf", "-g", "daemon off;"], stderr=log
        )
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.terminate)
        url = f"http://127.0.0.1:{port}"

        def answers():
            with suppress(httpx.TransportError):
                return httpx.get(f"{url}/readyz", trust_env=False).status_code == 200
            return False

        wait_until(answers, "nginx", 20)
        return url

    def client(self):
        return httpx.Client(
            base_url=self.url, headers={"Authorization": f"Bearer {self.key}"}, timeout=60, trust_env=False
        )


@contextmanager
def production():
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="obligor-drill-")))
        folder.chmod(0o755)  # under root, nginx's workers are another user
        yield Topology(folder, cleanup)
