"""Ways of connecting that libmicrohttpd does not handle without help, at an edge's two ports."""

import http.client
import socket
import ssl
from pathlib import Path

from support import TIMEOUT, get, wait_for
from support.certificates import make_certificate
from support.proxying import FRESH, ProxyTest


class Connections(ProxyTest):
    def test_a_client_that_has_shut_its_side_gets_an_answer_that_takes_time(self):
        self.start_edge("--threads", 1)
        self.connect()  # the oldest connection is looked at on every turn, which would hide a fault
        for path, method, rest in [
            ("/a", "GET", "\r\n"),
            ("/b", "PUT", "Content-Length: 1\r\n\r\nx"),
        ]:
            with self.subTest(method):
                barrier = self.origin.barrier()
                self.origin.serve(path, body=b"late", headers=FRESH, hold=barrier)
                connection = self.send(f"{method} {path} HTTP/1.1\r\n{rest}")
                connection.shutdown(socket.SHUT_WR)
                barrier.wait_for_arrivals()
                barrier.release()
                self.assertEqual(self.head_of(connection).read(), b"late")

    def test_so_does_a_client_of_contentd(self):
        origin = self.rig.contentd("--delay", "50ms")
        self.connect(origin.url)
        connection = self.connect(origin.url)
        connection.sendall(b"GET /objects/a?size=5 HTTP/1.1\r\n\r\n")
        connection.shutdown(socket.SHUT_WR)
        self.assertEqual(len(self.head_of(connection).read()), 5)

    def test_exactly_as_many_requests_at_once_as_libmicrohttpd_takes_in_a_batch(self):
        self.start_edge("--threads", 1)
        self.origin.serve("/healthz", headers=FRESH)
        for url in (self.edge.url, self.edge.admin):
            with self.subTest(url):
                host = url.removeprefix("http://")
                clients = [http.client.HTTPConnection(host, timeout=TIMEOUT) for _ in range(128)]
                for client in clients:
                    self.addCleanup(client.close)
                    client.request("GET", "/healthz")
                    client.getresponse().read()
                self.edge.freeze()
                for client in clients:
                    client.request("GET", "/healthz")
                self.edge.thaw()
                self.assertEqual({client.getresponse().status for client in clients}, {200})


class Handshakes(ProxyTest):
    def start_edge(self, *flags):
        self.certificate = make_certificate(self.rig.folder)
        super().start_edge(*self.certificate.flags, *flags)

    def begin_handshake(self, url):
        """Sends the ClientHello and waits for the answer, so that the next move is the client's."""
        received, sent = ssl.MemoryBIO(), ssl.MemoryBIO()
        client = ssl.create_default_context().wrap_bio(received, sent, server_hostname="localhost")
        self.assertRaises(ssl.SSLWantReadError, client.do_handshake)
        connection = self.connect(url)
        connection.sendall(sent.read())
        self.assertNotEqual(connection.recv(1), b"")
        return connection

    def is_asleep(self):
        stats = Path(f"/proc/{self.edge.pid}/task").glob("*/stat")
        return all(stat.read_text().rsplit(")", 1)[1].split()[0] == "S" for stat in stats)

    def test_the_edge_sleeps_while_it_waits_for_a_client_and_can_stop_meanwhile(self):
        self.start_edge()
        self.origin.serve("/a", body=b"x")
        for url in (self.edge.url, self.edge.admin):
            self.begin_handshake(url)
            wait_for(self.is_asleep, "every thread to sleep")
        self.assertEqual(get(self.edge.url + "/a", ca_file=self.certificate.file).body, b"x")
        self.assertEqual(self.edge.stop(), 0)

    def test_one_that_is_never_begun_or_never_finished_gives_its_place_back(self):
        self.start_edge("--idle-timeout", 1)
        silent = self.connect()
        self.begin_handshake(self.edge.url)
        while silent.recv(4096):
            pass

        def connections():
            return get(self.edge.admin + "/stats", ca_file=self.certificate.file).json()[
                "connections"
            ]

        wait_for(lambda: connections() == 0, "both to be closed")
