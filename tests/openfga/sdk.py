"""OpenFGA's Python SDK against the server that sdk.test.js has started."""

import json
import os
import unittest

from openfga_sdk import ClientConfiguration, CreateStoreRequest, FgaObject, ReadRequestTupleKey, RelationshipCondition, UserTypeFilter
from openfga_sdk.client import models
from openfga_sdk.client.models.list_users_request import ClientListUsersRequest
from openfga_sdk.client.models.write_conflict_opts import ClientWriteRequestOnDuplicateWrites, ConflictOptions
from openfga_sdk.credentials import CredentialConfiguration, Credentials
from openfga_sdk.exceptions import NotFoundException, ValidationException
from openfga_sdk.sync import OpenFgaClient

WORLD = json.loads(os.environ["WORLD"])


def client_tuple(key):
    condition = RelationshipCondition(**key["condition"]) if "condition" in key else None
    return models.ClientTuple(key["user"], key["relation"], key["object"], condition)


class Sdk(unittest.TestCase):
    def setUp(self):
        credentials = Credentials(method="api_token", configuration=CredentialConfiguration(api_token=WORLD["key"]))
        self.client = OpenFgaClient(ClientConfiguration(api_url=WORLD["url"], credentials=credentials))
        self.addCleanup(self.client.close)
        self.client.set_store_id(self.client.create_store(CreateStoreRequest(name="by Python")).id)
        self.client.set_authorization_model_id(self.client.write_authorization_model(WORLD["model"]).authorization_model_id)
        self.tuples = [client_tuple(key) for key in WORLD["tuples"]]
        self.client.write_tuples(self.tuples)

    def test_stores_and_models(self):
        self.assertIn(self.client.get_store_id(), [store.id for store in self.client.list_stores().stores])
        model = self.client.read_latest_authorization_model().authorization_model
        self.assertEqual(model.id, self.client.get_authorization_model_id())
        self.assertEqual(model.conditions["office"].expression, "floor in floors")
        self.client.write_assertions([models.ClientAssertion("user:ines", "view", "doc:plans", True)])
        self.assertEqual(self.client.read_assertions().assertions[0].tuple_key.user, "user:ines")
        self.client.delete_store()
        self.assertRaises(NotFoundException, self.client.get_store)

    def test_writes_and_reads(self):
        with self.assertRaises(ValidationException) as refusal:
            self.client.write_tuples(self.tuples)
        self.assertEqual(refusal.exception.parsed_exception.code, "write_failed_due_to_invalid_input")
        self.client.write_tuples(self.tuples, {"conflict": ConflictOptions(on_duplicate_writes=ClientWriteRequestOnDuplicateWrites.IGNORE)})
        (stored,) = self.client.read(ReadRequestTupleKey(object="doc:keys")).tuples
        self.assertEqual(stored.key.condition.context, {"floors": [1, 2]})
        self.client.delete_tuples(self.tuples)
        self.assertEqual(self.client.read(ReadRequestTupleKey()).tuples, [])
        self.assertEqual(len(self.client.read_changes(models.ClientReadChangesRequest("team")).changes), 4)

    def test_checks(self):
        def allows(user, object, **rest):
            return self.client.check(models.ClientCheckRequest(user, "view", object, **rest)).allowed

        self.assertTrue(allows("user:ines", "doc:budget"))
        self.assertFalse(allows("user:ines", "doc:budget", contextual_tuples=[models.ClientTuple("user:ines", "banned", "doc:budget")]))
        self.assertEqual([allows("user:ada", "doc:keys", context={"floor": floor}) for floor in (2, 3)], [True, False])
        checks = [models.ClientBatchCheckItem(f"user:{name}", "view", "doc:budget", name) for name in ("ines", "omar")]
        answers = self.client.batch_check(models.ClientBatchCheckRequest(checks)).result
        self.assertEqual({answer.correlation_id: answer.allowed for answer in answers}, {"ines": True, "omar": False})

    def test_lists(self):
        question = models.ClientListObjectsRequest("user:omar", "view", "doc")
        self.assertEqual(self.client.list_objects(question).objects, ["doc:plans"])
        self.assertEqual([found.object for found in self.client.streamed_list_objects(question)], ["doc:plans"])
        users = self.client.list_users(ClientListUsersRequest(FgaObject("doc", "plans"), "viewer", [UserTypeFilter("team", "member")])).users
        self.assertEqual([user.userset.id for user in users], ["design"])
        tree = self.client.expand(models.ClientExpandRequest("viewer", "doc:budget")).tree
        self.assertEqual(tree.root.union.nodes[1].leaf.tuple_to_userset.computed[0].userset, "doc:plans#viewer")


unittest.main()
