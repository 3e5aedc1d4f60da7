//! A store's gateway, with the tokens that this isolate has verified.
//!
//! It belongs to one setup of the origin's. When the settings or an issuer's keys change, the cache is
//! reset, and the tokens are forgotten with it.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use stile_gateway_wire::{EdgeSetup, User};

#[derive(Debug)]
pub struct Gateway {
    pub setup: EdgeSetup,
    /// The digest of the origin's setup that it came with.
    pub digest: u64,
    users: Users,
}

#[derive(Default)]
struct Users {
    by_token: RefCell<HashMap<String, Rc<User>>>,
    bytes: Cell<usize>,
    max_bytes: usize,
}

impl Gateway {
    /// `None` if this build of the edge cannot read the settings. It then forwards every end user.
    pub(super) fn new(json: &str, digest: u64, max_bytes: usize) -> Option<Self> {
        Some(Self {
            setup: serde_json::from_str(json).ok()?,
            digest,
            users: Users { max_bytes, ..Users::default() },
        })
    }

    /// The user of a token that was verified before. It may have expired since.
    pub fn user(&self, token: &str) -> Option<Rc<User>> {
        self.users.by_token.borrow().get(token).cloned()
    }

    /// When there is no room it forgets all the others, each of which costs one more verification.
    pub fn remember(&self, token: String, user: Rc<User>) {
        let Users { by_token, bytes, max_bytes } = &self.users;
        let size = token.len() + user.bytes();
        if bytes.get() + size > *max_bytes {
            by_token.take();
            bytes.set(0);
        }
        bytes.update(|it| it + size);
        by_token.borrow_mut().insert(token, user);
    }

    pub(super) fn bytes(&self) -> usize {
        self.users.bytes.get()
    }
}

// Tokens are credentials.
impl std::fmt::Debug for Users {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Users").field("bytes", &self.bytes).finish_non_exhaustive()
    }
}
