//! Prints figures as they come, and remembers which targets were missed.

use std::fmt::{self, Display};

use super::timing::Spread;

#[derive(Default)]
pub struct Report {
    heading: String,
    /// How many times faster Stile is than each peer, for the chart.
    pub leads: Vec<(String, Spread)>,
    met: usize,
    missed: Vec<String>,
    unmeasured: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Report {
    pub fn heading(&mut self, text: impl Display) {
        self.heading = text.to_string();
        println!("\n{text}");
    }

    pub fn figure(&self, label: impl Display, value: impl Display) {
        println!("  {:<40}{value}", label.to_string());
    }

    /// A figure that has a target.
    pub fn judge(&mut self, label: impl Display, value: impl Into<Spread>, target: Target) {
        let value = value.into();
        let is_met = match target {
            Target::AtLeast(least) => value.median >= least,
            Target::AtMost(most) => value.median <= most,
        };
        self.figure(
            &label,
            format!("{value}; {target}: {}", if is_met { "met" } else { "MISSED" }),
        );
        if is_met {
            self.met += 1;
        } else {
            self.missed.push(format!("{}: {label} {value}, for {target}", self.heading));
        }
    }

    /// How many times faster Stile is than a peer. `bar` names it in the chart.
    pub fn lead(&mut self, bar: impl Display, ratio: Spread, at_least: f64) {
        self.judge("times faster", ratio, Target::AtLeast(at_least));
        self.leads.push((bar.to_string(), ratio));
    }

    pub fn not_measured(&mut self, what: String) {
        println!("\nNot measured: {what}");
        self.unmeasured.push(what);
    }

    pub fn is_whole(&self) -> bool {
        self.unmeasured.is_empty()
    }

    pub fn summarise(&self) {
        println!("\nTargets met: {} of {}", self.met, self.met + self.missed.len());
        self.missed.iter().for_each(|it| println!("  missed: {it}"));
        self.unmeasured.iter().for_each(|it| println!("  not measured: {it}"));
    }
}

impl Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtLeast(least) => write!(f, "at least {least}"),
            Self::AtMost(most) => write!(f, "at most {most}"),
        }
    }
}
