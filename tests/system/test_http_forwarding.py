"""What passes between a client and the origin, and what does not."""

import email.utils
import socket
import ssl

from support import Reply, edgectl_json, get, request, wait_for
from support.certificates import make_certificate
from support.proxying import FRESH, ProxyTest, noise


class Forwarding(ProxyTest):
    def test_encoded_paths_and_queries_stay_apart_and_unchanged(self):
        self.origin.route("*", lambda seen: Reply(seen.target.encode(), headers=FRESH))
        targets = ["/a/b", "/a%2Fb", "/a%2fb", "/a//b", "/a/./b", "/a/../b", "//host/b", "/a%00b"]
        targets += ["/a?", "/a?x=1&y=2", "/a?y=2&x=1", "/a?x=%26", "/a?x=a+b", "/a?x=a%20b", "/a"]
        targets += ["/many?" + "x&" * 3000]
        for source in ("origin", "local"):
            for target in targets:
                answer = self.get(target)
                self.assertEqual((answer.text, answer.source), (target, source))

    def test_no_target_steers_a_fetch_to_another_host(self):
        other = self.rig.origin()
        self.origin.route("*", lambda seen: Reply(seen.target.encode()))
        host = other.url.removeprefix("http://")
        self.assertEqual(self.head_of(self.ask(other.url + "/a")).read(), b"/a")
        self.assertEqual(self.head_of(self.ask(f"@{host}/a")).status, 400)
        self.assertEqual(self.head_of(self.send(f"CONNECT {host} HTTP/1.1\r\n\r\n")).status, 501)
        self.get("/b", {"Host": host, "X-Forwarded-Host": host, "Forwarded": f"host={host}"})
        seen = self.origin.seen("/b")[0].headers
        self.assertEqual("http://" + seen["Host"], self.origin.url)
        self.assertEqual([seen["X-Forwarded-Host"], seen["Forwarded"]], [None, None])
        self.origin.serve("/moved", status=302, headers={"Location": other.url})
        self.assertEqual(self.get("/moved").status, 302)
        self.assertEqual(other.requests, [])

    def test_an_origins_path_is_a_prefix_that_no_client_leaves(self):
        self.origin.route("*", lambda seen: Reply(seen.target.encode()))
        edge = self.start_edge("--origin", self.origin.url + "/site/")
        self.assertEqual(get(edge.url + "/a?b").text, "/site/a?b")
        for target in ("/../secret", "/a/%2e%2E/..", "/..%2fsecret", "/a#/../../secret"):
            self.assertEqual(self.head_of(self.ask(target)).status, 400, target)

    def test_hop_by_hop_headers_stop_here(self):
        hops = {"Connection": "X-Hop", "X-Hop": "1", "Keep-Alive": "timeout=9", "Upgrade": "x"}
        self.origin.serve("/a", headers={**hops, "X-End": "1", "X-Empty": ""})
        answer = self.get("/a", {**hops, "X-End": "1", "X-Empty": "", "X-Forwarded-For": "first"})
        seen = self.origin.requests[0].headers
        for headers in (answer.headers, seen):
            self.assertEqual(
                [name for name in hops if name in headers and name != "Connection"], []
            )
            self.assertEqual((headers["X-End"], headers["X-Empty"].strip()), ("1", ""))
        self.assertEqual(seen["X-Forwarded-For"], "first, 127.0.0.1")
        self.assertIsNone(seen["Accept"])

    def test_request_bodies_pass_whole(self):
        self.origin.route("/echo", lambda seen: Reply(seen.body))
        body = noise(5_000_000)
        for method in ("POST", "PUT", "GET"):
            self.assertEqual(request(method, self.edge.url + "/echo", body).body, body, method)
        self.assertIsNone(self.origin.requests[0].headers["Content-Type"])
        chunked = self.send(
            "POST /echo HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
            "2\r\nab\r\n1\r\nc\r\n0\r\n\r\n"
        )
        self.assertEqual(self.head_of(chunked).read(), b"abc")

    def test_an_abandoned_upload_ends_its_fetch(self):
        connection = self.send("POST /a HTTP/1.1\r\nContent-Length: 100\r\n\r\nhalf")
        self.wait_for_stat("fills", 1)
        connection.close()
        self.wait_for_stat("fills", 0)

    def test_answers_without_a_body_keep_the_connection_in_step(self):
        self.origin.serve("/head", body=[b"chunked"])
        self.origin.serve("/204", status=204)
        self.origin.serve("/304", status=304)
        self.origin.serve("/empty", headers=FRESH)
        self.origin.serve("/last", body=b"last")
        connection = self.send(
            "HEAD /last HTTP/1.1\r\n\r\nGET /204 HTTP/1.1\r\n\r\nGET /304 HTTP/1.1\r\n\r\n"
            "GET /empty HTTP/1.1\r\n\r\nGET /empty HTTP/1.1\r\n\r\n"
            "HEAD /head HTTP/1.1\r\n\r\n"
        )
        *heads, body = connection.makefile("rb").read().split(b"\r\n\r\n")
        statuses = [head[:12].decode() for head in heads]
        self.assertEqual(statuses, [f"HTTP/1.1 {code}" for code in (200, 204, 304, 200, 200, 200)])
        self.assertEqual(body, b"")

    def test_response_fields_arrive_in_order_and_with_one_date(self):
        """This pins that libmicrohttpd sends the text that head.c gives it as one field."""
        date = email.utils.formatdate(usegmt=True)
        fields = [("Link", "</1>"), ("X-Empty", ""), ("Link", "</2>"), *FRESH.items()]
        self.origin.serve("/dated", body=b"x", headers=[*fields, ("date", date), ("Date", "later")])
        self.origin.serve("/undated", body=b"x", headers=[*fields, ("Connection", "Date")])
        for target in ("/dated", "/undated") * 4:
            answer = self.get(target)
            self.assertEqual(answer.headers.items()[1:5], fields)
            [given] = answer.headers.get_all("Date")
            self.assertRegex(given, date if target == "/dated" else " GMT$")
            self.assertEqual(answer.headers.get_all("Content-Length"), ["1"])

    def test_odd_but_lawful_origins(self):
        self.origin.serve(
            "/a",
            raw=b"HTTP/1.1 103 Early Hints\r\nX-Early: 1\r\n\r\n"
            b"HTTP/1.0 200 OK\nX-Folded: one\n\ttwo\n\nuntil the end",
        )
        answer = self.get("/a")
        self.assertEqual((answer.body, answer.headers["X-Folded"]), (b"until the end", "one two"))
        self.assertIsNone(answer.headers["X-Early"])

    def test_a_dead_or_garbled_origin_gives_a_502_that_names_the_cause(self):
        dead = get(self.rig.edged(f"http://127.0.0.1:{self.rig.closed_port()}").url + "/a")
        self.assertEqual(dead.status, 502)
        self.assertIn("Connection refused", dead.text)
        self.origin.serve("/a", raw=b"HTTP/1.1 200 OK\r\nCache-Control : private\r\n\r\nx")
        self.assertIn("malformed header", self.get("/a").text)
        self.assertEqual(self.edge.stats()["errors"], 1)

    def test_an_https_origin_is_verified(self):
        certificate = make_certificate(self.rig.folder)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate.file, certificate.key)
        origin = self.rig.origin(tls=context)
        origin.serve("/a", body=b"x")
        refused = get(self.rig.edged(origin.url).url + "/a")
        self.assertEqual(refused.status, 502)
        self.assertIn("certificate", refused.text)
        edge = self.rig.edged(origin.url, "--ca-file", certificate.file, *certificate.flags)
        self.assertEqual(get(edge.url + "/a", ca_file=str(certificate.file)).body, b"x")

    def test_ipv6_on_both_sides(self):
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            self.skipTest("this machine has no IPv6 loopback")
        origin = self.rig.origin(host="::1")
        origin.route("/a", lambda seen: Reply(seen.headers["X-Forwarded-For"].encode()))
        edge = self.rig.edged(origin.url, "--listen", "[::1]:0")
        self.assertEqual(get(edge.url + "/a").text, "::1")

    def test_the_simulator_reads_the_access_log_back(self):
        log = self.rig.folder / "access.log"
        self.start_edge("--access-log", log)
        self.origin.serve("*", body=b"12345", headers=FRESH)
        for target in ("/a", '/b?"quoted"', "/a", '/b?"quoted"', "/c"):
            self.get(target, {"User-Agent": 'agent "with" quotes\\'})
        wait_for(lambda: log.read_text().count("\n") == 5, "five lines in the log")
        self.assertRegex(
            log.read_text(),
            r'(?m)^127\.0\.0\.1 - - \[\d\d/\w{3}/\d{4}:[\d:]{8} \+0000\] "GET /a HTTP/1\.1" '
            r'200 5 "-" "agent \\x22with\\x22 quotes\\x5C"\n',
        )
        result = edgectl_json("sim", "--trace", log, "--nodes", 1)["runs"][0]
        self.assertEqual((result["requests"], result["local_hits"]), (5, 2))
        log.rename(log.with_suffix(".1"))
        self.get("/d")
        wait_for(lambda: log.exists() and "/d" in log.read_text(), "a new log after rotation")
