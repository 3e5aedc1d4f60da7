//! Which tuples a model admits.

use insta::assert_snapshot;
use stile_engine::{Misfit, Model, Tuple};

use super::{LIBRARY, compile};

const FITTING: [&str; 5] = [
    "Shelf:top#readers@User:ines",
    "Shelf:top#readers@Team:staff#members",
    "Shelf:top#parents@Shelf:root",
    "Shelf:top#parents@any-id",
    "User:ines#anything@any-id",
];

const ILL_TYPED: [&str; 7] = [
    "Shelf:top#reader@User:ines",
    "Shelf:top#@ines",
    "Shelf:top#read@User:ines",
    "Shelf:top#read@ines",
    "Shelf:top#readers@Team:staff",
    "Shelf:top#parents@Shelf:root#readers",
    "User:ines#friends@User:omar",
];

fn library(strict: bool) -> Model {
    let mut model = compile(LIBRARY);
    model.set_strict(strict);
    model
}

fn tuple(text: &str) -> Tuple<&str> {
    Tuple::parse(text).unwrap()
}

#[test]
fn a_tuple_of_a_declared_type_or_with_a_subject_id_fits_in_either_mode() {
    for model in [library(false), library(true)] {
        for tuple in FITTING.map(tuple) {
            assert_eq!((model.admit(&tuple), model.misfit(&tuple)), (Ok(()), None), "{tuple}");
        }
    }
}

#[test]
fn both_namespaces_must_exist_in_either_mode() {
    let unknown =
        Misfit::UnknownNamespace { namespace: "team".into(), nearest: Some("Team".into()) };
    for model in [library(false), library(true)] {
        for tuple in ["team:staff#members@ines", "Shelf:top#read@team:staff"].map(tuple) {
            assert_eq!(model.admit(&tuple), Err(unknown.clone()));
            assert_eq!(model.misfit(&tuple), Some(unknown.clone()));
        }
    }
}

#[test]
fn only_strict_mode_refuses_a_misfit_but_both_name_it() {
    let (lax, strict) = (library(false), library(true));
    for tuple in ILL_TYPED.map(tuple) {
        let misfit = lax.misfit(&tuple).unwrap();
        assert_eq!(lax.admit(&tuple), Ok(()));
        assert_eq!(strict.misfit(&tuple).as_ref(), Some(&misfit));
        assert_eq!(strict.admit(&tuple), Err(misfit));
    }
}

#[test]
fn a_misfit_says_what_the_model_allows() {
    let model = library(true);
    let texts = ILL_TYPED.into_iter().chain(["Shelv:top#readers@ines"]);
    let explain = |text| format!("{text}\n  {}\n", model.admit(&tuple(text)).unwrap_err());
    assert_snapshot!(texts.map(explain).collect::<String>());
}
