//! Names that extract to one new file inside their folder, on any system.

use crate::drive::items::{Name, Numbering};

/// Windows reads these as devices, whatever the extension.
const DEVICES: [&str; 4] = ["AUX", "CON", "NUL", "PRN"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];

/// The names given out in one folder.
#[derive(Debug, Default)]
pub struct Siblings(Numbering);

impl Siblings {
    /// `name` if it is harmless and free, and otherwise the nearest that is.
    pub fn admit(&mut self, name: &str) -> String {
        self.0.admit(&Name::like(&harmless(name)), usize::MAX, identity).as_str().to_owned()
    }
}

fn harmless(name: &str) -> String {
    // On Windows a backslash separates, and a colon names a drive or a stream.
    let name = name.replace(['/', '\\', ':'], "_");
    if identity(&name).is_empty() || is_device(&name) { format!("_{name}") } else { name }
}

/// Windows and macOS ignore case, and Windows drops dots and spaces from the end.
fn identity(name: &str) -> String {
    name.trim_end_matches(['.', ' ']).to_lowercase()
}

fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let unnumbered = stem.strip_suffix(|last: char| last.is_numeric());
    DEVICES.contains(&&*stem) || unnumbered.is_some_and(|it| NUMBERED_DEVICES.contains(&it))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted<const N: usize>(names: [&str; N]) -> [String; N] {
        let mut siblings = Siblings::default();
        names.map(|name| siblings.admit(name))
    }

    #[test]
    fn no_name_leads_out_of_its_folder() {
        assert_eq!(
            admitted(["..", "..\\up", "../up2", "C:boot.ini", "nul.txt", "COM1", "common"]),
            ["_..", ".._up", ".._up2", "C_boot.ini", "_nul.txt", "_COM1", "common"]
        );
    }

    #[test]
    fn names_that_some_system_takes_for_one_are_told_apart() {
        assert_eq!(
            admitted(["a.txt", "a (2).txt", "A.TXT", "a.txt", "b:c", "b_c"]),
            ["a.txt", "a (2).txt", "A (3).TXT", "a (4).txt", "b_c", "b_c (2)"]
        );
    }
}
