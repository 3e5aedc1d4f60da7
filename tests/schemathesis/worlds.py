"""Things that exist on a server, by the name of the field that takes them."""

import uuid

import requests

PASSWORD = "correct horse battery"


class Service:
    """The example model and its tuples."""

    def __init__(self, key):
        self.headers = {"Authorization": f"Bearer {key}", "Stile-Edge-Key": key}

    def values(self, _path):
        namespaces = ["File", "Folder", "Group", "User"]
        return {
            "namespace": namespaces,
            "subject_namespace": namespaces,
            "object": ["roadmap", "plans", "staff", "omar"],
            "relation": ["read", "viewers", "parents", "members", ""],
            "page_token": [""],
            "expires_at": [None],
        }

    def credentials(self, _path):
        return self.headers

    def notice(self, _method, _path, _status):
        pass


class Drive:
    """A signed-in user, with some of everything. After a request that destroys, there is another."""

    def __init__(self, url):
        self.url, self.headers = url, {}
        self.other = self.register()
        self.other_headers = self.headers
        self.furnish()

    def values(self, path):
        items = [self.folder, self.file, self.file, self.user["home"]]
        entities = [f"user:{self.other['id']}", f"group:{self.groups[0]}", "anonymous"]
        ids = {
            "admin": self.groups if "/groups" in path else [self.user["id"]],
            "groups": self.groups,
            "invitations": [self.invitation],
            "items": items,
            "sessions": [self.token],
            "trash": [self.trashed],
            "uploads": self.uploads,
            "files": [self.file],
        }
        return {
            "id": ids.get([*path.split("/"), ""][2], items),
            **dict.fromkeys(["item", "items", "from", "destinations"], items),
            **dict.fromkeys(["parent", "folder"], [self.folder, self.user["home"]]),
            **dict.fromkeys(["entity", "owner", "with", "shared"], entities),
            **dict.fromkeys(["permission", "permissions"], ["a:b", f"fs:{self.file}:read"]),
            **dict.fromkeys(["page_token", "cursor", "expires_at", "invitation"], [None]),
            "groups": self.groups,
            "heir": entities[:1],
            "link": [self.link["id"]],
            "token": [self.link["token"]],
            "issuer": [f"user:{self.user['id']}"],
            "number": [1],
            "size": [0, 5],
            "path": ["folder", "file"],
            "email": [self.user["email"], f"{uuid.uuid4()}@example.com"],
            **dict.fromkeys(["password", "current_password"], [PASSWORD]),
            "access_token": [self.wopi],
        }

    def credentials(self, path):
        """The other user came first, and so is the administrator."""
        return self.other_headers if path.startswith("/api/admin/") else self.headers

    def notice(self, method, path, status):
        ends = ("logout", "password", "restore", "offboard")
        if (method in ("DELETE", "PATCH") or path.endswith(ends)) and status < 300:
            self.furnish()

    def call(self, method, path, body=None, headers=None):
        url, headers = f"{self.url}/api/{path}", headers or self.headers
        response = requests.request(method, url, json=body, headers=headers, timeout=60)
        assert response.ok, f"{method} {path}: {response.text}"
        return response.json() if response.content else None

    def register(self):
        form = {"name": "ines", "email": f"{uuid.uuid4()}@example.com", "password": PASSWORD}
        self.headers = {}
        answer = self.call("POST", "auth/register", form)
        self.headers = {"Authorization": f"Bearer {answer['token']}"}
        return answer["user"]

    def furnish(self):
        def folder(parent, name):
            return self.call("POST", "items", {"parent": parent, "name": name, "kind": "folder"})["id"]

        def upload(name, **form):
            return self.call("POST", "uploads", {"parent": self.folder, "name": name, "size": 5, **form})

        def stage(name):
            staged = upload(name)
            requests.put(staged["url"], data="hello", headers=staged["headers"], timeout=60)
            return staged["id"]

        self.user = self.register()
        self.folder = folder(self.user["home"], "folder")
        self.trashed = folder(self.folder, "trashed")
        self.call("DELETE", f"items/{self.trashed}")
        self.file = self.call("POST", f"uploads/{stage('file')}/complete", {})["id"]
        self.uploads = [stage("staged"), upload("parts", multipart=True)["id"]]
        self.link = self.call("POST", f"items/{self.file}/links", {"access": "read"})
        self.wopi = self.call("POST", f"items/{self.file}/wopi")["access_token"]
        self.call("PUT", f"items/{self.folder}/shares/user:{self.other['id']}", {"level": "write"})

        theirs = self.call("POST", "groups", {"name": "theirs"}, self.other_headers)["id"]
        offer = {"owner": f"user:{self.user['id']}"}
        self.call("PATCH", f"groups/{theirs}", offer, self.other_headers)
        self.groups = [self.call("POST", "groups", {"name": "ours"})["id"], theirs]
        self.invitation = self.call("POST", "invitations")["id"]
        self.token = self.call("POST", "tokens", {"name": "token"})["id"]
