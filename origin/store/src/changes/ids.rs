//! The ids of one block, end to end in one buffer, with each stored once.

use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;

#[derive(Debug, Default)]
pub(super) struct Ids {
    text: String,
    /// Where each id ends in `text`, which is where the next starts.
    ends: Vec<u32>,
    /// Finds an id's number by its text. Only a block that is being filled needs it.
    numbers: HashTable<u16>,
    hasher: RandomState,
}

impl Ids {
    /// Returns the number of `id`, after adding it if it is new.
    pub fn intern(&mut self, id: &str) -> u16 {
        let Self { text, ends, numbers, hasher } = self;
        let hash = hasher.hash_one(Some(id));
        if let Some(&number) = numbers.find(hash, |&number| nth(text, ends, number) == Some(id)) {
            return number;
        }
        let number = ends.len() as u16;
        text.push_str(id);
        ends.push(text.len() as u32);
        numbers.insert_unique(hash, number, |&number| hasher.hash_one(nth(text, ends, number)));
        number
    }

    pub fn get(&self, number: u16) -> Option<&str> {
        nth(&self.text, &self.ends, number)
    }

    /// Frees what only adding needs. An id that is added after this may be stored a second time.
    pub fn shrink_to_fit(&mut self) {
        self.numbers = HashTable::new();
        self.text.shrink_to_fit();
        self.ends.shrink_to_fit();
    }
}

fn nth<'a>(text: &'a str, ends: &[u32], number: u16) -> Option<&'a str> {
    let start = match number.checked_sub(1) {
        Some(previous) => *ends.get(usize::from(previous))?,
        None => 0,
    };
    text.get(start as usize..*ends.get(usize::from(number))? as usize)
}
