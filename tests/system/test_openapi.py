"""docs/openapi.json against the running daemons."""

import json
import re
from urllib.parse import urlencode

from support import REPOSITORY, Rig, SystemTest, edgectl, get, get_json, request, wait_for

SPECIFICATION = json.loads((REPOSITORY / "docs/openapi.json").read_text())
TYPES = {
    "array": {list},
    "boolean": {bool},
    "integer": {int},
    "number": {int, float},
    "object": {dict},
    "string": {str},
}


def resolve(item):
    if "$ref" not in item:
        return item
    _, _, section, name = item["$ref"].split("/")
    return SPECIFICATION["components"][section][name]


def faults(value, schema, where="$"):
    """Stricter than JSON Schema: a member that the schema does not mention is a fault."""
    schema = resolve(schema)
    if "oneOf" in schema:
        found = [faults(value, choice, where) for choice in schema["oneOf"]]
        return [] if found.count([]) == 1 else [f"{where} fits not exactly one choice: {found}"]
    if value is None and schema.get("nullable"):
        return []
    if type(value) not in TYPES[schema["type"]] or value not in schema.get("enum", [value]):
        return [f"{where} is {value!r}"]
    if isinstance(value, list):
        return [fault for item in value for fault in faults(item, schema["items"], where + "[]")]
    if not isinstance(value, dict):
        return []
    found = [f"{where} lacks {name}" for name in schema.get("required", []) if name not in value]
    for name, member in value.items():
        inner = schema.get("properties", {}).get(name, schema.get("additionalProperties"))
        found += faults(member, inner, f"{where}.{name}") if inner else [f"{where} has {name}"]
    return found


def operations():
    """(listener, method, path, operation), with the reads before the changes."""
    for method in ("get", "post"):
        for path, item in SPECIFICATION["paths"].items():
            for listener in item.get(method, {}).get("tags", []):
                yield listener, method.upper(), path, item[method]


def examples(operation, place):
    parameters = operation.get("parameters", [])
    return {p["name"]: p["example"] for p in parameters if p["in"] == place and "example" in p}


class OpenApi(SystemTest):
    @classmethod
    def setUpClass(cls):
        cls.cluster = cls.enterClassContext(Rig()).up("--nodes", 2, "--prefetch", "sequence")
        edge, nameserver = cls.cluster.edges[0], cls.cluster.nameserver
        cls.urls = {"edged": edge.url, "admin": edge.admin, "nameserver": nameserver.url}
        cls.urls["contentd"] = cls.cluster.origin.url

    def call(self, listener, method, path, operation, body=None, **options):
        """Sends the operation's examples, checks the answer against it, and returns the status."""
        url = self.urls[listener] + path.format(**examples(operation, "path"))
        if query := examples(operation, "query"):
            url += "?" + urlencode(query)
        if body is None and "requestBody" in operation:
            content = operation["requestBody"]["content"]["application/json"]
            self.assertEqual(faults(content["example"], content["schema"]), [])
            body = json.dumps(content["example"]).encode()
        answer = request(method, url, body, headers=examples(operation, "header"), **options)

        self.assertIn(str(answer.status), operation["responses"], answer.body)
        described = resolve(operation["responses"][str(answer.status)])
        ((media_type, content),) = described["content"].items()
        if media_type != "*/*":
            self.assertEqual(answer.headers.get_content_type(), media_type)
        if media_type == "application/json":
            self.assertEqual(faults(answer.json(), content["schema"]), [])
        return answer.status

    def fill_the_listings(self):
        nameserver, admin = self.urls["nameserver"], self.urls["admin"]
        flags = ["--workload", "video", "--keys", 5, "--requests", 600]
        edgectl("replay", "--nameserver", nameserver, *flags)
        wait_for(lambda: get_json(admin + "/rules")["rules"], "a rule")
        wait_for(lambda: get(self.urls["edged"] + "/objects/a").source == "local", "a stored copy")
        wait_for(lambda: get_json(nameserver + "/names?name=/objects/a"), "its name")

    def test_each_example_succeeds_and_its_answer_fits(self):
        self.fill_the_listings()
        for entry in operations():
            with self.subTest(entry[:3]):
                token = self.cluster.token if "security" in entry[3] else None
                self.assertEqual(self.call(*entry, token=token), 200)

    def test_guarded_operations_refuse_a_wrong_token(self):
        for entry in operations():
            if "security" in entry[3]:
                with self.subTest(entry[:3]):
                    self.assertEqual(self.call(*entry, token="wrong"), 401)

    def test_a_malformed_body_is_refused_as_described(self):
        for entry in operations():
            if "requestBody" in entry[3]:
                with self.subTest(entry[:3]):
                    self.assertEqual(self.call(*entry, b"{", token=self.cluster.token), 400)

    def test_every_route_in_the_source_is_described(self):
        described = {entry[:3] for entry in operations()}
        folders = {"admin": ["edged"], "nameserver": ["nameserver", "common/net"]}
        folders["contentd"] = ["contentd", "common/net"]
        for listener, names in folders.items():
            files = [file for name in names for file in (REPOSITORY / name).rglob("*.c")]
            routes = re.findall(r'\{"([A-Z]+)", "(/[^"]*)",', "".join(f.read_text() for f in files))
            self.assertGreater(len(routes), 3)
            for method, path in routes:
                self.assertIn((listener, method, path.replace("*", "{path}")), described)
