//! Makes names safe to extract on Windows, macOS and Linux: each gives one distinct file inside its
//! folder.

use unicase::UniCase;
use unicode_normalization::UnicodeNormalization;

use crate::metadata::{Kind, Length, Name, Numbering};
use crate::names::is_invisible;

/// Linux's limit on a name. macOS and Windows allow at least as much.
const LONGEST: Length = Length::Bytes(255);
/// On Windows these separate folders, name a drive or a stream, or are wildcards.
const FORBIDDEN: [char; 9] = ['/', '\\', ':', '*', '?', '"', '<', '>', '|'];
/// Windows drops these from the end of a name.
const DROPPED: [char; 2] = ['.', ' '];
/// Windows reads these as devices, whatever the extension.
const DEVICES: [&str; 6] = ["AUX", "CON", "CONIN$", "CONOUT$", "NUL", "PRN"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];

/// The names already used in one folder.
#[derive(Debug, Default)]
pub struct Siblings(Numbering);

impl Siblings {
    /// Returns `name` if it is portable and unused, and otherwise the nearest name that is.
    pub fn assign(&mut self, name: &str, kind: Kind) -> String {
        self.0.assign(&portable(name, kind), kind, LONGEST, identity).as_str().to_owned()
    }
}

/// Makes a name portable, repeating until it stops changing: a shortened name may end with a dot,
/// and a trimmed one may be a device's.
fn portable(name: &str, kind: Kind) -> Name {
    let mut name = Name::sanitized(&name.replace(FORBIDDEN, "_"));
    loop {
        let trimmed = name.as_str().trim_end_matches(DROPPED);
        let prefix = if is_device(trimmed) { "_" } else { "" };
        let next = Name::sanitized(&format!("{prefix}{trimmed}")).shortened(kind, LONGEST);
        if next == name {
            return name;
        }
        name = next;
    }
}

/// The form in which names are compared for clashes. Windows compares in upper case, macOS folds
/// case, and HFS+ skips invisible characters.
fn identity(name: &str) -> String {
    let visible: String = name.nfd().filter(|&it| !is_invisible(it)).collect();
    UniCase::new(visible.to_uppercase()).to_folded_case()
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
        names.map(|name| siblings.assign(name, Kind::File))
    }

    #[test]
    fn no_name_leads_out_of_its_folder_or_is_refused_by_windows() {
        assert_eq!(
            admitted([".. ", "..\\up", "../up2", "C:boot.ini", "<\"a*\">|?", "Tern Ltd."]),
            ["_", ".._up", ".._up2", "C_boot.ini", "__a_____", "Tern Ltd"]
        );
        assert_eq!(
            admitted(["nul.txt", "COM1", "lpt².tar.gz", "conin$", "aux .", "common"]),
            ["_nul.txt", "_COM1", "_lpt².tar.gz", "_conin$", "_aux", "common"]
        );
    }

    #[test]
    fn names_that_some_system_takes_for_one_are_told_apart() {
        assert_eq!(
            admitted(["a.txt", "a (2).txt", "A.TXT", "a.txt.", "b:c", "b?c"]),
            ["a.txt", "a (2).txt", "A (3).TXT", "a (4).txt", "b_c", "b_c (2)"]
        );
        assert_eq!(admitted(["ΟΣ", "οσ", "é", "e"]), ["ΟΣ", "οσ (2)", "é", "e"]);
    }

    #[test]
    fn a_long_name_is_cut_between_characters_and_keeps_its_extension() {
        let forest = |trees, ending| format!("{}{ending}", "森".repeat(trees));
        assert_eq!(
            admitted([&forest(90, ".txt"), &forest(91, ".txt")]),
            [forest(83, ".txt"), forest(82, " (2).txt")]
        );
        assert_eq!(admitted([&format!("con{}森", " ".repeat(251))]), ["_con"]);
    }
}
