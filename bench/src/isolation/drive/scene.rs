//! A drive with two users for a load to act as, and a third who is their neighbour.
//!
//! Large folders and groups are filled through `psql`, since the API would take minutes.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::drive::up::{Up, User};
use crate::harness::neighbours::{Neighbour, Role};
use crate::harness::text;

const SEED: &str = include_str!("seed.sql");

pub struct Scene {
    pub drive: Up,
    pub owner: User,
    pub guest: User,
    neighbour: User,
}

impl Scene {
    pub fn start(stile: &Path) -> Result<Self> {
        let drive = Up::start(stile)?;
        let (owner, guest) = (drive.register("owner")?, drive.register("guest")?);
        Ok(Self { owner, guest, neighbour: drive.register("neighbour")?, drive })
    }

    /// Restarts the drive, which then has what was seeded.
    pub fn restart(self, stile: &Path) -> Result<Self> {
        self.drive.sql("VACUUM ANALYZE; CHECKPOINT;")?;
        Ok(Self { drive: self.drive.restart(stile)?, ..self })
    }

    /// A neighbour that checks, and one that makes folders in its own home.
    pub fn neighbours(&self) -> Vec<Neighbour<'_>> {
        let Self { drive, neighbour, .. } = self;
        let question = json!({"permissions": [format!("fs:{}:read", neighbour.home)]});
        let check = move |_| {
            let answer = drive.send(neighbour, "POST", "permissions/check", &question)?;
            ensure!(answer.get("allowed") == Some(&json!(true)), "wrong answer: {answer}");
            Ok(())
        };
        let write = |_| self.folder(neighbour, &fastrand::u64(..).to_string()).map(drop);
        vec![
            Neighbour::new("check", Role::Check, check),
            Neighbour::new("write", Role::Write, write),
        ]
    }

    /// Makes an empty folder in the user's home.
    pub fn folder(&self, user: &User, name: &str) -> Result<String> {
        let folder = json!({"parent": user.home, "name": name, "kind": "folder"});
        text(&self.drive.send(user, "POST", "items", &folder)?, "/id")
    }

    pub fn share(&self, by: &User, item: &str, with: &User, level: &str) -> Result<()> {
        let path = format!("items/{item}/shares/user:{}", with.id);
        self.drive.send(by, "PUT", &path, &json!({"level": level})).map(drop)
    }

    /// Seeds a folder in the owner's home with files of one byte that belong to `user`.
    pub fn seed_folder(&self, files: usize, user: &User) -> Result<String> {
        let folder = self.folder(&self.owner, &format!("folder of {files}"))?;
        self.seed(&format!("add_files('{folder}', '{}', {files})", user.id))?;
        Ok(folder)
    }

    /// Seeds a group of the owner's, and returns its id and that of its home.
    pub fn seed_group(&self, members: usize) -> Result<(String, String)> {
        let name = json!({"name": format!("group of {members}")});
        let group = self.drive.send(&self.owner, "POST", "groups", &name)?;
        let (group, home) = (text(&group, "/id")?, text(&group, "/home")?);
        self.seed(&format!("add_members('{group}', '{home}', '{}', {members})", self.owner.id))?;
        Ok((group, home))
    }

    /// Uploads a file of one byte as the owner, in the three requests that it takes.
    pub fn upload(&self, folder: &str) -> Result<()> {
        let file = json!({"parent": folder, "name": fastrand::u64(..).to_string(), "size": 1});
        let upload = self.drive.send(&self.owner, "POST", "uploads", &file)?;
        let mut put = self.drive.client.put(text(&upload, "/url")?);
        for (name, value) in upload.get("headers").and_then(Value::as_object).into_iter().flatten()
        {
            put = put.header(name, text(value, "")?);
        }
        put.send("x")?.body_mut().read_to_vec()?;
        let complete = format!("uploads/{}/complete", text(&upload, "/id")?);
        self.drive.send(&self.owner, "POST", &complete, &json!({})).map(drop)
    }

    pub fn get(&self, user: &User, path: &str) -> Result<Value> {
        Ok(serde_json::from_str(&std::io::read_to_string(self.drive.get(user, path)?)?)?)
    }

    /// How many files the user can reach from a folder. That is its size, since each has one byte.
    pub fn files_in(&self, user: &User, folder: &str) -> Result<usize> {
        let size = self.get(user, &format!("items/{folder}"))?.get("size").and_then(Value::as_u64);
        Ok(size.context("a folder has no size")?.try_into()?)
    }

    fn seed(&self, call: &str) -> Result<()> {
        let script =
            format!("BEGIN; {SEED} CALL pg_temp.{call}; CALL pg_temp.store_tuples(); COMMIT;");
        self.drive.sql(&script).map(drop)
    }
}
