#!/usr/bin/python3
"""Kills the monitor, its broker and a persistent subscriber, and drops their connections, at random during alarms.

    scripts/soak.py BIOSIGNAL embedded|outside [FAULTS [SEED]]

It exits with 1 unless the subscriber receives every alert in the monitor's database, with at most five duplicates for
each on average.
It needs paho-mqtt and, for `outside`, mosquitto. Everything stays on loopback.
"""
import collections
import contextlib
import getpass
import json
import math
import random
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

RATE_HZ = 250
MAX_DUPLICATES_PER_ALERT = 5

# A pause longer than the monitor's 15 s resend window marks alerts as delivered, so that any loss is permanent.
FAULTS_BETWEEN_PAUSES = 100
PAUSE_SECONDS = 17


def find_free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, timeout_seconds):
    deadline = time.monotonic() + timeout_seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def write_recording(path):
    """Ten seconds at 75 beats a minute, then five of asystole."""
    noise = random.Random(1)
    with path.open("w") as lines:
        for i in range(15 * RATE_HZ):
            t = i / RATE_HZ
            phase = t % 0.8
            beat = 1.1 * math.exp(-(((phase - 0.3) / 0.014) ** 2)) + 0.3 * math.exp(-(((phase - 0.55) / 0.06) ** 2))
            print(f"{(beat if t < 10.4 else 0) + noise.gauss(0, 0.01):.4f}", file=lines)


def run_subscriber(port, path):
    """Runs the subscriber, which subscribes once and appends each alert to `path` before acknowledging it."""
    from paho.mqtt import client as mqtt

    received = Path(path)
    client = mqtt.Client("station", clean_session=False)
    client.on_connect = lambda *_: received.exists() or client.subscribe("biosignal/beds/+/alerts", 1)
    client.on_subscribe = lambda *_: received.touch()

    def on_message(_client, _data, message):
        with received.open("ab") as lines:
            lines.write(message.payload + b"\n")

    client.on_message = on_message
    client.reconnect_delay_set(0.1, 0.2)
    client.connect_async("127.0.0.1", int(port))
    client.loop_forever(retry_first_connection=True)


class Process:
    def __init__(self, command, directory, port=None):
        self.command = [str(argument) for argument in command]
        self.directory = directory
        self.port = port
        self.start()

    def start(self):
        with (self.directory / "log").open("a") as log:
            self.child = subprocess.Popen(self.command, cwd=self.directory, stdout=subprocess.DEVNULL, stderr=log)

    def is_up(self):
        if self.child.poll() is not None:
            raise RuntimeError(f"{self.command[0]} exited unexpectedly:\n{(self.directory / 'log').read_text()[-2000:]}")
        return self.port is None or is_listening(self.port)

    def kill(self):
        self.child.kill()
        self.child.wait()

    def restart(self):
        self.kill()
        self.start()


class TcpProxy:
    """A TCP proxy whose connections can be dropped."""

    def __init__(self, target_port):
        self.target_port = target_port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.connections = []
        self.half_open_sockets = collections.deque(maxlen=20)
        threading.Thread(target=self.accept_connections, daemon=True).start()

    def accept_connections(self):
        while True:
            client_socket, _ = self.listener.accept()
            try:
                server_socket = socket.create_connection(("127.0.0.1", self.target_port))
            except OSError:
                client_socket.close()
                continue
            connection = (client_socket, server_socket, threading.Event())
            self.connections.append(connection)
            for source, sink in (client_socket, server_socket), (server_socket, client_socket):
                threading.Thread(target=self.relay_data, args=(source, sink, connection), daemon=True).start()

    def relay_data(self, source, sink, connection):
        is_dropped = connection[2]
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if not is_dropped.is_set():
                    sink.sendall(data)
        with contextlib.suppress(OSError):
            if not is_dropped.is_set():
                sink.shutdown(socket.SHUT_RDWR)
        with contextlib.suppress(ValueError):
            self.connections.remove(connection)

    def is_up(self):
        return bool(self.connections)

    def drop_connections(self):
        """Discards traffic for 150 ms, then closes only the client side, leaving the broker's side half-open."""
        connections = list(self.connections)
        for _, _, is_dropped in connections:
            is_dropped.set()
        time.sleep(0.15)
        for client_socket, server_socket, _ in connections:
            self.half_open_sockets.append(server_socket)
            with contextlib.suppress(OSError):
                client_socket.shutdown(socket.SHUT_RDWR)


def read_stored_alerts(directory):
    with contextlib.closing(sqlite3.connect(directory / "data" / "alerts.db")) as database:
        return {(id, state): seq for id, state, seq in database.execute("SELECT id, state, seq FROM alerts")}


def read_received_alerts(directory):
    lines = (directory / "received").read_text().split("\n")[:-1]
    return [(alert["id"], alert["state"]) for alert in map(json.loads, lines)]


def diagnose_loss(directory, lost_seqs, stored, faults):
    """Prints which of the monitor, the broker and the subscriber withholds the alerts with `lost_seqs`."""
    with contextlib.closing(sqlite3.connect(directory / "data" / "alerts.db")) as database:
        undelivered_seqs = {seq for seq, in database.execute("SELECT seq FROM alerts WHERE delivered = 0")}
    print(f"{len(undelivered_seqs.intersection(lost_seqs))} of them are still undelivered at the monitor")
    print(f"targets that are down: {[name for name, target, *_ in faults if not target.is_up()]}")
    next(inject_fault for name, _, inject_fault, _ in faults if name == "subscriber killed")()
    has_recovered = wait_until(lambda: stored.keys() <= set(read_received_alerts(directory)), 20)
    print(f"all of them arrived after a restart of the subscriber: {has_recovered}")


def start_processes(program, uses_external_broker, directory, cleanup):
    """Starts all processes. Returns a (name, required component, action, weight) tuple for each fault."""

    def start_process(command, port=None):
        process = Process(command, directory, port)
        cleanup.callback(process.kill)
        wait_until(process.is_up, 60)
        return process

    port = find_free_port()
    http_port = find_free_port()
    write_recording(directory / "ecg.txt")
    monitor_command = [program, "monitor", "--quiet", "--data-dir", "data", "--http-port", http_port]
    proxy = TcpProxy(port)
    faults = []
    if uses_external_broker:
        (directory / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n"
            f"persistence true\npersistence_location {directory}/\nautosave_interval 1\nlog_type error\nlog_type warning\nlog_type notice\n")
        broker = start_process([shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "mosquitto.conf"], port)
        monitor_proxy = TcpProxy(port)
        monitor_command += ["--broker", f"mqtt://127.0.0.1:{monitor_proxy.port}"]
        faults += [("broker killed", proxy, broker.restart, 2), ("monitor's link cut", monitor_proxy, monitor_proxy.drop_connections, 3)]
    else:
        monitor_command += ["--mqtt-port", port]

    # The session is made, and given time to be saved, before there is any bed.
    monitor = start_process(monitor_command, http_port)
    subscriber = start_process([sys.executable, Path(__file__).resolve(), "--subscribe", proxy.port, "received"])
    if not wait_until((directory / "received").exists, 60):
        raise RuntimeError("the subscriber could not subscribe")
    time.sleep(3)
    bed = {"Replay": "ecg.txt", "Kind": "ecg", "Rate": RATE_HZ, "Unit": "mV", "Loop": True, "Speed": 15}
    settings = {"Beds": [{"Id": "a", **bed}], "Storage": {"Record": False}}
    (directory / "appsettings.json").write_text(json.dumps(settings))
    monitor.restart()
    return faults + [
        ("monitor killed", monitor, monitor.restart, 1),
        ("subscriber killed", proxy, subscriber.restart, 3),
        ("subscriber's link cut", proxy, proxy.drop_connections, 4),
    ]


def main(program, broker, fault_count="1000", seed="1"):
    rng = random.Random(int(seed))
    counts = collections.Counter()
    start_time = time.monotonic()
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as cleanup:
        directory = Path(name)
        faults = start_processes(Path(program).resolve(), broker == "outside", directory, cleanup)
        while counts.total() < int(fault_count):
            time.sleep(rng.uniform(0.05, 0.25))
            fault, target, inject_fault, _ = rng.choices(faults, [weight for *_, weight in faults])[0]
            if not target.is_up():
                continue
            inject_fault()
            counts[fault] += 1
            if counts.total() % FAULTS_BETWEEN_PAUSES == 0:
                print(f"{counts.total()} faults", file=sys.stderr)
                time.sleep(PAUSE_SECONDS)

        stored = read_stored_alerts(directory)
        wait_until(lambda: stored.keys() <= set(read_received_alerts(directory)), 60)
        received = read_received_alerts(directory)
        lost = sorted(stored[alert] for alert in stored.keys() - set(received))
        if lost:
            saved_directory = shutil.copytree(directory, f"{directory}-failed")
            print(f"lost: alerts with sequence numbers {lost}; the files are in {saved_directory}")
            diagnose_loss(directory, lost, stored, faults)

    print(f"{counts.total()} faults in {time.monotonic() - start_time:.0f} s: {dict(sorted(counts.items()))}")
    duplicate_count = len(received) - len(set(received))
    print(f"{len(stored)} alerts stored, {len(lost)} lost, {duplicate_count} repeats")
    return int(bool(lost) or not stored or duplicate_count > MAX_DUPLICATES_PER_ALERT * len(set(received)))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--subscribe"]:
        run_subscriber(*sys.argv[2:])
    elif sys.argv[2:3] in (["embedded"], ["outside"]):
        sys.exit(main(*sys.argv[1:]))
    else:
        sys.exit(__doc__)
