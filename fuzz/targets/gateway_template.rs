//! Whatever fills a template changes only its ids, makes no wildcard, and gives ids of its own.

#![no_main]

use stile_engine::{Subject, Tuple};
use stile_gateway_wire::TupleTemplate;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.split('\n');
    let Some(Ok(template)) = lines.next().map(str::parse::<TupleTemplate>) else { return };
    let names = Vec::from_iter(template.names());
    let [first, second] =
        [(); 2].map(|()| Vec::from_iter(names.iter().map(|_| lines.next().unwrap_or("x"))));
    let value = |values: &[_], name: &str| -> Option<&str> {
        values.get(names.iter().position(|it| *it == name)?).copied()
    };
    let fill = |values: &[_]| template.fill(&|name: &str| value(values, name)).ok();
    let (Some(one), Some(other)) = (fill(&first), fill(&second)) else { return };

    assert_eq!(without_ids(&one), without_ids(&other));
    let (Subject::Id(id) | Subject::Set(stile_engine::SubjectSet { object: id, .. })) =
        &one.subject;
    assert!([id, &one.object].iter().all(|id| !matches!(id.as_str(), "" | "*")));
    assert_eq!(one == other, names.iter().all(|name| value(&first, name) == value(&second, name)));
});

fn without_ids(tuple: &Tuple) -> (&str, &str, Option<(&str, &str)>) {
    let subject = match &tuple.subject {
        Subject::Id(_) => None,
        Subject::Set(set) => Some((&*set.namespace, &*set.relation)),
    };
    (&tuple.namespace, &tuple.relation, subject)
}
