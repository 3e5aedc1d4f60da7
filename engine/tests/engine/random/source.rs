//! Writes a world's model in its language.

use super::world::{CLASSES, CONDITIONS, Expr, Language, OPEN, PERMITS, RELATIONS, Type, World};

impl World {
    pub fn file_name(&self) -> &'static str {
        match self.language {
            Language::Opl => "model.ts",
            Language::Fga => "model.fga",
            Language::Zed => "model.zed",
        }
    }

    pub fn source(&self) -> String {
        match self.language {
            Language::Opl => self.opl(),
            Language::Fga => self.fga(),
            Language::Zed => self.zed(),
        }
    }

    fn opl(&self) -> String {
        let mut source = format!("class {OPEN} implements Namespace {{}}\n");
        for (name, text) in self.conditions() {
            source += &format!("const {name} = condition<{{ x: Int; y: Int }}>('{text}')\n");
        }
        for class in CLASSES {
            source += &format!("class {class} implements Namespace {{\n  related: {{\n");
            for name in RELATIONS {
                let list = format!("({})[]", self.list(name, opl_type, " | "));
                source += &match self.delegation(class, name) {
                    Some(permit) => format!("    {name}: Delegated<{list}, '{permit}'>\n"),
                    None => format!("    {name}: {list}\n"),
                };
            }
            source += "  }\n  permits = {\n";
            for name in PERMITS {
                source +=
                    &format!("    {name}: (ctx) => {},\n", opl(&self.permits[&(class, name)]));
            }
            source += "  }\n}\n";
        }
        source
    }

    fn fga(&self) -> String {
        let mut source = format!("model\n  schema 1.1\ntype {OPEN}\n");
        for class in CLASSES {
            source += &format!("type {class}\n  relations\n");
            for name in RELATIONS.into_iter().chain(PERMITS) {
                let direct = || format!("[{}]", self.list(name, plain_type, ", "));
                let body = self.permits.get(&(class, name));
                let body = body.map_or_else(direct, |body| fga(body, &direct));
                source += &format!("    define {name}: {body}\n");
            }
        }
        for (name, text) in self.conditions() {
            source += &format!("condition {name}(x: int, y: int) {{\n  {text}\n}}\n");
        }
        source
    }

    fn zed(&self) -> String {
        let mut source = format!("use self\ndefinition {OPEN} {{}}\n");
        for (name, text) in self.conditions() {
            source += &format!("caveat {name}(x int, y int) {{ {text} }}\n");
        }
        for class in CLASSES {
            source += &format!("definition {class} {{\n");
            for name in RELATIONS {
                source += &format!("  relation {name}: {}\n", self.list(name, plain_type, " | "));
            }
            for name in PERMITS {
                source +=
                    &format!("  permission {name} = {}\n", zed(&self.permits[&(class, name)]));
            }
            source += "}\n";
        }
        source
    }

    /// The conditions that the model declares. Stored grants may name others.
    pub fn conditions(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        CONDITIONS.into_iter().filter(|&(name, _)| {
            self.types.values().flatten().any(|it| it.condition == Some(name))
                || self.uses(|it| *it == Expr::Condition(name))
        })
    }

    fn list(&self, relation: &str, write: fn(&Type) -> String, separator: &str) -> String {
        self.types[relation].iter().map(write).collect::<Vec<_>>().join(separator)
    }
}

fn opl_type(&Type { namespace, relation, is_wildcard, condition }: &Type) -> String {
    let subject = match relation {
        "" if is_wildcard => format!("Anyone<{namespace}>"),
        "" => namespace.into(),
        _ => format!("SubjectSet<{namespace}, '{relation}'>"),
    };
    condition.map_or(subject.clone(), |name| format!("When<{subject}, typeof {name}>"))
}

fn plain_type(&Type { namespace, relation, is_wildcard, condition }: &Type) -> String {
    let subject = match relation {
        "" if is_wildcard => format!("{namespace}:*"),
        "" => namespace.into(),
        _ => format!("{namespace}#{relation}"),
    };
    condition.map_or(subject.clone(), |name| format!("{subject} with {name}"))
}

fn opl(expr: &Expr) -> String {
    let call = |object, name| match PERMITS.contains(name) {
        true => format!("{object}.permits.{name}(ctx)"),
        false => format!("{object}.related.{name}.includes(ctx.subject)"),
    };
    match expr {
        Expr::Name(name) => call("this", name),
        Expr::Traverse(name) => format!("this.related.link.traverse(x => {})", call("x", name)),
        Expr::Every(name) => format!("this.related.link.every(x => {})", call("x", name)),
        Expr::OrAnyGroup(name) => {
            format!("ctx.orAnyGroup<SubjectSet<team, 'member'>>((ctx) => {})", call("this", name))
        }
        Expr::Condition(name) => format!("{name}(ctx)"),
        Expr::Or(a, b) => format!("({} || {})", opl(a), opl(b)),
        Expr::And(a, b) => format!("({} && {})", opl(a), opl(b)),
        Expr::Not(a) if matches!(**a, Expr::Not(_)) => format!("!({})", opl(a)),
        Expr::Not(a) => format!("!{}", opl(a)),
        Expr::Direct | Expr::Itself | Expr::Nil => unreachable!("OPL has no {expr:?}"),
    }
}

fn fga(expr: &Expr, direct: &dyn Fn() -> String) -> String {
    let operand = |it: &Expr| match it {
        Expr::Or(..) | Expr::And(..) => format!("({})", fga(it, direct)),
        _ => fga(it, direct),
    };
    match expr {
        Expr::Name(name) => name.to_string(),
        Expr::Traverse(name) => format!("{name} from link"),
        Expr::Direct => direct(),
        Expr::Or(a, b) => format!("{} or {}", operand(a), operand(b)),
        Expr::And(a, b) => match &**b {
            Expr::Not(b) => format!("{} but not {}", operand(a), operand(b)),
            _ => format!("{} and {}", operand(a), operand(b)),
        },
        _ => unreachable!("OpenFGA has no {expr:?}"),
    }
}

fn zed(expr: &Expr) -> String {
    match expr {
        Expr::Name(name) => name.to_string(),
        Expr::Traverse(name) => format!("link->{name}"),
        Expr::Every(name) => format!("link.all({name})"),
        Expr::Itself => "self".into(),
        Expr::Nil => "nil".into(),
        Expr::Or(a, b) => format!("({} + {})", zed(a), zed(b)),
        Expr::And(a, b) => match &**b {
            Expr::Not(b) => format!("({} - {})", zed(a), zed(b)),
            _ => format!("({} & {})", zed(a), zed(b)),
        },
        _ => unreachable!("SpiceDB has no {expr:?}"),
    }
}
