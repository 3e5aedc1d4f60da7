"""Every operation of Ory's REST client for Python, unchanged. python.test.js starts the server."""

import os
import unittest

import ory_keto_client as keto
from ory_keto_client.exceptions import ForbiddenException, NotFoundException

STAFF = {"namespace": "Group", "object": "staff", "relation": "members"}
VIEW_PLAN = {"namespace": "Doc", "object": "plan", "relation": "view"}
INES_IS_STAFF = keto.Relationship(**STAFF, subject_id="ines")
STAFF_VIEW_PLAN = keto.Relationship(
    namespace="Doc", object="plan", relation="viewers", subject_set=keto.SubjectSet(**STAFF)
)


def connect(api, port):
    return api(keto.ApiClient(keto.Configuration(host="http://" + os.environ[f"STILE_{port}"])))


permissions = connect(keto.PermissionApi, "READ")
reader = connect(keto.RelationshipApi, "READ")
writer = connect(keto.RelationshipApi, "WRITE")


def patch(action, *tuples):
    changes = [keto.RelationshipPatch(action=action, relation_tuple=it) for it in tuples]
    writer.patch_relationships(changes)


def stored(**query):
    return reader.get_relationships(**query).relation_tuples


class OryClient(unittest.TestCase):
    def setUp(self):
        for namespace in ("Doc", "Group"):
            writer.delete_relationships(namespace=namespace)
        patch("insert", INES_IS_STAFF, STAFF_VIEW_PLAN)

    def test_a_check_reports_both_verdicts_by_query_or_by_body(self):
        for name, allowed in (("ines", True), ("omar", False)):
            by_query = permissions.check_permission(**VIEW_PLAN, subject_id=name, max_depth=5)
            body = keto.PostCheckPermissionBody(**VIEW_PLAN, subject_id=name)
            by_body = permissions.post_check_permission(post_check_permission_body=body)
            self.assertEqual([by_query.allowed, by_body.allowed], [allowed, allowed])

    def test_an_enforcing_check_raises_on_a_denial_by_query_or_by_body(self):
        def by_query(name):
            return permissions.check_permission_or_error(**VIEW_PLAN, subject_id=name)

        def by_body(name):
            body = keto.PostCheckPermissionOrErrorBody(**VIEW_PLAN, subject_id=name)
            return permissions.post_check_permission_or_error(
                post_check_permission_or_error_body=body
            )

        for check in (by_query, by_body):
            self.assertTrue(check("ines").allowed)
            self.assertRaises(ForbiddenException, check, "omar")

    def test_a_batch_keeps_its_order(self):
        tuples = [keto.Relationship(**VIEW_PLAN, subject_id=name) for name in ("omar", "ines")]
        body = keto.BatchCheckPermissionBody(tuples=tuples)
        results = permissions.batch_check_permission(batch_check_permission_body=body).results
        self.assertEqual([(it.allowed, it.error) for it in results], [(False, None), (True, None)])

    def test_a_set_expands_to_its_members(self):
        [staff] = permissions.expand_permissions("Doc", "plan", "viewers").children
        [ines] = staff.children
        self.assertEqual((staff.type, staff.tuple.subject_set.object), ("union", "staff"))
        self.assertEqual((ines.type, ines.tuple.subject_id), ("leaf", "ines"))

    def test_the_tree_of_a_permit_fits_the_clients_types(self):
        tree = permissions.expand_permissions(**VIEW_PLAN)
        self.assertEqual(tree.type, "intersection")
        self.assertEqual([child.type for child in tree.children], ["union", "exclusion"])

    def test_a_created_tuple_is_returned_and_stored(self):
        fields = {**STAFF, "subject_id": "Zoë & co/+?"}
        created = writer.create_relationship(keto.CreateRelationshipBody(**fields))
        self.assertEqual(created.to_dict(), fields)
        self.assertEqual(stored(subject_id=fields["subject_id"]), [created])

    def test_a_write_to_an_unknown_namespace_is_not_found(self):
        body = keto.CreateRelationshipBody(namespace="Nowhere", subject_id="ines")
        self.assertRaises(NotFoundException, writer.create_relationship, body)

    def test_a_patch_and_a_delete_each_remove_only_what_they_name(self):
        patch("delete", INES_IS_STAFF)
        self.assertEqual(stored(), [STAFF_VIEW_PLAN])
        patch("insert", INES_IS_STAFF)
        writer.delete_relationships(namespace="Doc", object="plan")
        self.assertEqual(stored(), [INES_IS_STAFF])

    def test_pages_together_hold_every_tuple_once(self):
        first = reader.get_relationships(page_size=1)
        last = reader.get_relationships(page_size=1, page_token=first.next_page_token)
        self.assertEqual(last.next_page_token, "")
        both = first.relation_tuples + last.relation_tuples
        self.assertCountEqual(both, [INES_IS_STAFF, STAFF_VIEW_PLAN])

    def test_the_namespaces_are_the_models_classes(self):
        names = [it.name for it in reader.list_relationship_namespaces().namespaces]
        self.assertCountEqual(names, ["Doc", "Group", "User"])

    def test_a_syntax_check_places_each_error(self):
        check = connect(keto.RelationshipApi, "OPL").check_opl_syntax
        self.assertIsNone(check("class User implements Namespace {}").errors)
        [error] = check("class Doc implements Namespace {\n related: { owners: Dog[] } }").errors
        self.assertIn("Dog", error.message)
        self.assertEqual(error.start.line, 2)

    def test_each_port_tells_its_health_and_version(self):
        for port in ("READ", "WRITE", "OPL"):
            metadata = connect(keto.MetadataApi, port)
            self.assertEqual([metadata.is_alive().status, metadata.is_ready().status], ["ok", "ok"])
            self.assertRegex(metadata.get_version().version, r"^v\d+\.\d+\.\d+")


if __name__ == "__main__":
    unittest.main()
