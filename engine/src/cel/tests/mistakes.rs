//! The message, the help and the place of each mistake in an expression.

use alloc::format;
use alloc::string::String;

use super::{declare, lines, list, map};
use crate::cel::{Program, Type};

fn report(expressions: &str) -> String {
    let parameters = [
        ("minutes", Type::Int),
        ("name", Type::String),
        ("ip", Type::IpAddress),
        ("now", Type::Timestamp),
        ("tags", list(Type::String)),
        ("claims", map(Type::Any)),
    ];
    let mut report = String::new();
    for text in lines(expressions) {
        report += &format!("{text}\n");
        for mistake in Program::compile(text, declare(&parameters)).expect_err(text) {
            let indent = " ".repeat(mistake.range.start);
            let underline = "^".repeat(mistake.range.len().max(1));
            report += &format!("{indent}{underline} {} ({})\n", mistake.message, mistake.help);
        }
    }
    report
}

#[test]
fn syntax_errors_point_at_the_token() {
    insta::assert_snapshot!(report(
        r"
        minutes = 1
        minutes <
        minutes < 15m
        minutes < 9223372036854775808
        minutes < 1 name
        (minutes < 1
        minutes < 1 ? true
        name == 'open
        name.matches('\d')
        [1 2] == []
        claims.1 == 2
        "
    ));
}

#[test]
fn type_errors_say_what_to_write() {
    insta::assert_snapshot!(report(
        r"
        minuts < 15 && country == 'fr'
        minutes
        claims.admin
        minutes && !name
        minutes + 0.5 > 1.0
        now < '2027-01-01T00:00:00Z'
        now < timestamp('2027-01-01')
        now.getHours('Europe/Paris') < 18
        now() > now
        ip == '10.0.0.1'
        ip.in_cidr('10.0.0.0')
        ip.inCidr('10.0.0.0/8')
        in_cidr(ip, '10.0.0.0/8')
        name.lowerAscii() == 'a'
        name.size > 1
        name.startsWith()
        name.matches('(') || name.matches(r'\pL') || name.matches('(?=a)')
        tags.contains('a')
        minutes in tags
        tags['a'] == ''
        tags.all(tag, tag)
        tags.all(1, true)
        name.exists(x, true)
        has(name)
        (minutes > 1 ? 1 : 'a') == 1
        {1.5: 1} == {}
        claims.?age.orValue(1) > 0 && name.orValue('') == ''
        "
    ));
}
