"""What the daemons' shared listener, token and broker connection let in and keep out."""

import http.client
import json
import socket
import unittest
from pathlib import Path

from support import SystemTest, get, get_json, post, program, request, run, tool, wait_for
from support.certificates import make_certificate

PURGE = {"key": "/a"}


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


def refusal(*flags, status=1, name="nameserver"):
    return run(program(name), "--listen=127.0.0.1:0", *flags, status=status).stderr


class Listener(SystemTest):
    def test_a_bad_or_busy_address_is_named(self):
        port = self.rig.silent_port()
        self.assertIn(f"port {port} is already in use", refusal(f"--listen=127.0.0.1:{port}"))
        for address in ("8090", "::1:80", "localhost:http", "localhost:65536"):
            self.assertIn(address, refusal(f"--listen={address}", status=2))

    @unittest.skipUnless(has_ipv6(), "this machine has no IPv6 loopback")
    def test_ipv6_with_a_free_port(self):
        server = self.rig.nameserver("--listen", "[::1]:0")
        self.assertRegex(server.url, r"^http://\[::1\]:[1-9]\d+$")
        self.assertEqual(get(server.url + "/healthz").status, 200)

    def test_https(self):
        certificate = make_certificate(self.rig.folder)
        origin = self.rig.contentd(*certificate.flags)
        answer = get(origin.url + "/objects/a?size=200000", ca_file=certificate.file)
        self.assertEqual((origin.url[:6], len(answer.body)), ("https:", 200000))

        other = make_certificate(self.rig.folder, "other")
        self.assertIn("is not the key of", refusal(*certificate.flags, "--tls-key", other.key))
        self.assertIn("no PEM certificate", refusal(*certificate.flags, "--tls-cert", other.key))
        self.assertIn("together", refusal("--tls-cert", certificate.file, status=2))

    def test_bad_requests_get_a_cause_and_keep_the_connection(self):
        server = self.rig.nameserver()
        connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
        self.addCleanup(connection.close)
        for method, path, body, status, cause in [
            ("GET", "/%ff", None, 404, "no such route"),
            ("DELETE", "/names", b"{}", 405, "GET, POST"),
            ("POST", "/purges", b"{", 400, "not a JSON object"),
            ("POST", "/purges", b"[" * 100000, 400, "depth"),
            ("POST", "/purges", iter([b" " * (1 << 20)] * 5), 413, "over 4194304 bytes"),
        ]:
            connection.request(method, path, body)
            answer = connection.getresponse()
            self.assertEqual((answer.status, answer.will_close), (status, False))
            self.assertIn(cause, json.load(answer)["error"])
        huge = request("POST", server.url + "/purges", headers={"Content-Length": str(10**12)})
        self.assertEqual(huge.status, 413)


class Token(SystemTest):
    def test_every_change_needs_the_token(self):
        server = self.rig.nameserver("--token-file", self.rig.token_file)
        for route in ("/names", "/purges", "/commands"):
            for token in (None, "", self.rig.token[:-1], self.rig.token + "0"):
                self.assertEqual(post(server.url + route, PURGE, token=token).status, 401)
        self.assertEqual(post(server.url + "/purges", PURGE, token=self.rig.token).status, 200)
        shown = [get(server.url + route).text for route in ("/stats", "/metrics", "/ledger")]
        shown += [server.log(), Path(f"/proc/{server.pid}/cmdline").read_text()]
        self.assertNotIn(self.rig.token, "".join(shown))

    def test_a_token_is_read_however_it_was_saved(self):
        saved = self.rig.write("saved", " s3cret\r\n\r\n".encode("utf-16"))
        for server in (
            self.rig.nameserver("--token-file", saved),
            self.rig.nameserver(env={"NAMESERVER_TOKEN": "s3cret"}),
        ):
            self.assertEqual(post(server.url + "/purges", PURGE).status, 401)
            self.assertEqual(post(server.url + "/purges", PURGE, token="s3cret").status, 200)
        self.assertIn("is empty", refusal("--token-file", self.rig.write("empty", "\n")))
        self.assertIn("one line", refusal("--token-file", self.rig.write("two", "a\nb\n")))

    def test_changes_are_not_opened_beyond_loopback_without_a_token(self):
        for name in ("nameserver", "contentd"):
            self.assertIn("--token-file", refusal("--listen=0.0.0.0:0", name=name))

    def test_without_a_token_another_site_cannot_post_through_a_browser(self):
        server = self.rig.nameserver()
        for origin, status in (("https://other.example", 403), ("null", 403), (server.url, 200)):
            answer = post(server.url + "/purges", PURGE, headers={"Origin": origin})
            self.assertEqual(answer.status, status)


class Broker(SystemTest):
    def wait_for_link(self, server, up=True):
        wait_for(lambda: get_json(server.url + "/readyz")["broker"] == up, f"broker link {up}")

    def test_user_password_and_tls(self):
        certificate = make_certificate(self.rig.folder, hosts="DNS:localhost")
        passwords = self.rig.write("passwords", "edge:pass word\n")
        run(tool("mosquitto_passwd"), "-U", passwords)
        broker = self.rig.broker(
            f"password_file {passwords}\ncertfile {certificate.file}\nkeyfile {certificate.key}"
        )
        flags = ["--broker", f"ssl://localhost:{broker.port}", "--broker-user", "edge"]
        flags += ["--broker-ca", certificate.file]
        password = {"NAMESERVER_BROKER_PASSWORD": "pass word"}

        good = self.rig.nameserver(*flags, env=password)
        wrong = self.rig.nameserver(*flags, "--broker-password-file", self.rig.token_file)
        other = make_certificate(self.rig.folder, "other")
        untrusted = self.rig.nameserver(*flags, "--broker-ca", other.file, env=password)
        misnamed = self.rig.nameserver(
            *flags, "--broker", f"ssl://127.0.0.1:{broker.port}", env=password
        )
        self.wait_for_link(good)
        wrong.wait_for_log("refuses this user and password")
        untrusted.wait_for_log("certificate is not trusted")
        misnamed.wait_for_log("certificate is not trusted")
        self.assertNotIn("pass word", good.log())

    def test_a_password_in_the_url_is_refused_unseen(self):
        message = refusal("--broker", "tcp://edge:hunter2@127.0.0.1:1", status=2)
        self.assertIn("--broker-password-file", message)
        self.assertNotIn("hunter2", message)

    def test_the_link_outlasts_a_late_killed_or_frozen_broker_and_obeys_no_proxy(self):
        broker = self.rig.broker()
        broker.kill()
        proxy = {"http_proxy": f"http://127.0.0.1:{self.rig.closed_port()}"}
        server = self.rig.nameserver("--broker", broker.url, env=proxy)
        server.wait_for_log("it does not answer")
        for recover, fail in ((broker.start, broker.kill), (broker.start, broker.freeze)):
            recover()
            self.wait_for_link(server)
            fail()
            self.wait_for_link(server, up=False)
        broker.thaw()
        self.wait_for_link(server)
        broker.freeze()
        self.assertEqual(server.stop(), 0)
        self.assertEqual([path for path in self.rig.folder.iterdir() if path.is_dir()], [])
