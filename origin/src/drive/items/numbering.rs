//! Tells apart the names that are given out in one folder.

use std::collections::HashMap;

use super::Name;

/// What each name given out comes to, with the last number that was tried on it.
#[derive(Debug, Default)]
pub struct Numbering(HashMap<String, u32>);

impl Numbering {
    /// `wanted` if it is free, and otherwise with the next number that is, within `chars`. Two names
    /// clash if `identity` makes the same of them.
    pub fn admit(&mut self, wanted: &Name, chars: usize, identity: fn(&str) -> String) -> Name {
        let mut name = wanted.clone();
        while self.0.contains_key(&identity(name.as_str())) {
            let number = self.0.entry(identity(wanted.as_str())).or_insert(1);
            *number += 1;
            name = wanted.numbered(*number, chars);
        }
        self.0.insert(identity(name.as_str()), 1);
        name
    }
}
