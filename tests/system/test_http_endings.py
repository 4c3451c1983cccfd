"""How a streamed body ends when its connection ends with it, beside an older idle connection."""

import socket
import ssl

from support import TIMEOUT
from support.certificates import make_certificate
from support.proxying import FRESH, ProxyTest, noise


class Endings(ProxyTest):
    def start_edge(self, *flags):
        # libmicrohttpd looks for closed connections from a thread's oldest to its first open one.
        super().start_edge("--threads", 1, *flags)
        self.connect()

    def begin_body(self, version, headers=FRESH, cut=False):
        """A connection that has had the body. The origin holds back its end."""
        self.barrier = self.origin.barrier()
        self.origin.serve("/a", body=[b"body", self.barrier], headers=headers, cut=cut)
        chunked = version == "1.1" and "Content-Length" not in headers
        connection = self.send(f"GET /a HTTP/{version}\r\nHost: edge\r\n\r\n")
        self.read_past(connection, b"body\r\n" if chunked else b"body")
        return connection

    def read_past(self, connection, ending):
        received = b""
        while not received.endswith(ending):
            received += connection.recv(65536) or self.fail(f"closed after {received}")


class Plain(Endings):
    def test_a_cut_body_closes_its_connection_and_frees_its_place(self):
        self.start_edge()
        for headers in [FRESH, {**FRESH, "Content-Length": "20"}]:
            with self.subTest(headers):
                connection = self.begin_body("1.1", headers, cut=True)
                self.barrier.release()
                self.assertEqual(connection.recv(1), b"")
                self.wait_for_stat("connections", 1)

    def test_a_whole_body_of_unknown_length_leaves_an_http_1_1_connection_open(self):
        self.start_edge()
        connection = self.begin_body("1.1")
        self.barrier.release()
        self.read_past(connection, b"0\r\n\r\n")
        connection.sendall(b"GET /a HTTP/1.1\r\nHost: edge\r\n\r\n")
        self.assertEqual(self.head_of(connection).read(), b"body")

    def test_http_1_0_gets_a_whole_body_of_unknown_length_and_then_the_end(self):
        self.start_edge()
        connection = self.begin_body("1.0")
        self.barrier.release()
        self.assertEqual(connection.recv(1), b"")
        self.wait_for_stat("connections", 1)

    def test_http_1_0_gets_a_reset_when_the_origin_cuts_a_body_of_unknown_length(self):
        self.start_edge()
        connection = self.begin_body("1.0", cut=True)
        self.barrier.release()
        self.assertRaises(ConnectionResetError, connection.recv, 1)
        self.wait_for_stat("connections", 1)

    def test_http_1_0_gets_a_reset_when_the_edge_stops_in_a_body_of_unknown_length(self):
        self.start_edge("--drain-timeout", "10ms")
        connection = self.begin_body("1.0")
        self.assertEqual(self.edge.stop(), 0)
        self.assertRaises(ConnectionResetError, connection.recv, 1)

    def test_http_1_0_gets_a_reset_when_the_edge_is_killed_in_a_body_of_unknown_length(self):
        self.start_edge()
        connection = self.begin_body("1.0")
        self.edge.kill()
        self.assertRaises(ConnectionResetError, connection.recv, 1)

    def test_http_1_0_can_read_a_whole_body_after_the_edge_has_closed_its_socket(self):
        self.start_edge()
        body, barrier = noise(16_000), self.origin.barrier()
        self.origin.serve("/a", body=[body, barrier], headers=FRESH)
        connection = self.rig.enter_context(socket.socket())
        connection.settimeout(TIMEOUT)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)  # the rest stays unsent
        connection.connect(("127.0.0.1", int(self.edge.url.rsplit(":", 1)[1])))
        connection.sendall(b"GET /a HTTP/1.0\r\n\r\n")
        connection.recv(1, socket.MSG_PEEK)
        barrier.release()
        self.wait_for_stat("connections", 1)
        self.assertEqual(self.head_of(connection).read(), body)


class Secure(Endings):
    def setUp(self):
        super().setUp()
        self.certificate = make_certificate(self.rig.folder)
        self.start_edge(*self.certificate.flags)

    def connect(self):
        context = ssl.create_default_context(cafile=self.certificate.file)
        context.options &= ~ssl.OP_IGNORE_UNEXPECTED_EOF
        plain = super().connect()
        secure = context.wrap_socket(plain, server_hostname="127.0.0.1", suppress_ragged_eofs=False)
        return self.rig.enter_context(secure)

    def test_http_1_0_gets_the_closing_alert_after_a_whole_body(self):
        connection = self.begin_body("1.0")
        self.barrier.release()
        self.assertEqual(connection.recv(1), b"")

    def test_http_1_0_gets_no_closing_alert_after_a_cut_body(self):
        connection = self.begin_body("1.0", cut=True)
        self.barrier.release()
        self.assertRaises((ConnectionResetError, ssl.SSLEOFError), connection.recv, 1)
