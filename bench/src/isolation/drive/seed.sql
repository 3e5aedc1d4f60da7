-- Procedures that fill a drive as the drive itself would, down to the tuples' keys, so that it can
-- change and delete what they add. The files' bytes are not in the bucket.

-- One column of a tuple, as its key hashes it.
CREATE FUNCTION pg_temp.framed(part text) RETURNS bytea LANGUAGE sql AS $$
    SELECT coalesce(int4send(octet_length(part)) || convert_to(part, 'UTF8'), '\xffffffff')
$$;

CREATE TEMPORARY TABLE tuples (
    namespace text DEFAULT 'Item',
    object text,
    relation text,
    subject_namespace text,
    subject text,
    subject_relation text DEFAULT '',
    -- A user's id.
    issuer text,
    extra text
);

CREATE PROCEDURE pg_temp.store_tuples() LANGUAGE sql AS $$
    INSERT INTO stile_tuples (key, namespace, object, relation, subject_namespace, subject,
        subject_relation, issuer_namespace, issuer, issuer_relation, extra)
    SELECT
        substr(sha256(
            pg_temp.framed(namespace) || pg_temp.framed(object) || pg_temp.framed(relation)
            || pg_temp.framed(subject_namespace) || pg_temp.framed(subject)
            || pg_temp.framed(subject_relation) || pg_temp.framed(issuer_namespace)
            || pg_temp.framed(issuer) || pg_temp.framed(issuer_relation)
        ), 1, 16),
        namespace, object, relation, subject_namespace, subject, subject_relation,
        issuer_namespace, issuer, issuer_relation, extra
    FROM tuples LEFT JOIN (VALUES ('User', '')) AS issued (issuer_namespace, issuer_relation)
        ON issuer IS NOT NULL;

    UPDATE stile_head SET tuples = (SELECT count(*) FROM stile_tuples);
$$;

-- Adds `count` items, which are called "file 1" or "folder 1" and so on, and returns their ids.
CREATE FUNCTION pg_temp.add_items(folder uuid, item_kind text, count integer) RETURNS SETOF uuid
LANGUAGE sql AS $$
    INSERT INTO stile_items
        (id, parent, kind, name, sort_name, search_name, media_type, size, created_at, modified_at)
    SELECT gen_random_uuid(), folder, item_kind, name,
        item_kind || ' 0' || length(number::text) || number, name,
        CASE item_kind WHEN 'file' THEN 'text/plain' END, (item_kind = 'file')::int, 0, 0
    FROM generate_series(1, count) AS number, concat(item_kind, ' ', number) AS name
    RETURNING id
$$;

-- Files of one byte, in a folder that is directly in a home.
CREATE PROCEDURE pg_temp.add_files(folder uuid, owner text, count integer) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE files AS
    SELECT id, md5(id::text) AS blob FROM pg_temp.add_items(folder, 'file', count) AS id;

    UPDATE stile_items SET size = size + count
    WHERE id IN (folder, (SELECT parent FROM stile_items WHERE id = folder));

    INSERT INTO stile_blobs (key, size, is_multipart, writable_until)
    SELECT blob, 1, false, now() FROM files;

    INSERT INTO stile_versions (id, item, blob, media_type, author)
    SELECT gen_random_uuid(), id, blob, 'text/plain', owner::uuid FROM files;

    INSERT INTO tuples (object, relation, subject_namespace, subject, extra)
    SELECT id, tuple.* FROM files JOIN stile_items USING (id), LATERAL (VALUES
        ('parent', 'Item', folder::text, NULL),
        ('owner', 'User', owner, NULL),
        ('creator', 'User', owner, NULL),
        ('content', 'Blob', blob,
            format('{"key":"%s","name":"%s","media_type":"text/plain"}', blob, name))
    ) AS tuple;
END
$$;

-- Members who may read the group's home, and who each administer a folder in it.
CREATE PROCEDURE pg_temp.add_members(team text, home uuid, owner text, count integer)
LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE members AS
    SELECT folder, gen_random_uuid() AS id FROM pg_temp.add_items(home, 'folder', count) AS folder;

    INSERT INTO stile_users (id, name, search_name, email, password_hash, home)
    SELECT id, 'member', 'member', id || '@example.com', '', gen_random_uuid() FROM members;

    INSERT INTO tuples
        (namespace, object, relation, subject_namespace, subject, subject_relation, issuer)
    SELECT tuple.* FROM members, LATERAL (VALUES
        ('Group', team, 'members', 'User', id::text, '', NULL),
        ('Item', home::text, 'readers', 'User', id::text, '', owner),
        ('Item', home::text, 'cappedAtRead', 'User', id::text, '', owner),
        ('Item', folder::text, 'parent', 'Item', home::text, '', NULL),
        ('Item', folder::text, 'owner', 'Group', team, 'owner', NULL),
        ('Item', folder::text, 'admins', 'User', id::text, '', owner)
    ) AS tuple;
END
$$;
