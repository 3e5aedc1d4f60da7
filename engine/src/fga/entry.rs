//! Finds relations with no entry point: no way from them leads to a type of single subjects.
//!
//! As in OpenFGA, both sides of a `but not` need one. Each part of a rewrite is a gate that opens
//! once enough of its inputs have, so the work is linear and needs no stack.

use alloc::vec::Vec;

use crate::schema::{Rewrite, Scope, ScopedMember};

struct Gate {
    /// How many more inputs must open.
    missing: usize,
    /// The gates that this one is an input of.
    outputs: Vec<usize>,
}

/// The first gates are the members', in the scope's order.
struct Circuit<'a, 's> {
    scope: &'s Scope<'a>,
    gates: Vec<Gate>,
}

pub(super) fn without_entry_point<'a>(scope: &Scope<'a>) -> Vec<ScopedMember<'a>> {
    let gates = scope.members.iter().map(|_| Gate { missing: 1, outputs: Vec::new() }).collect();
    let mut circuit = Circuit { scope, gates };
    for &member in &scope.members {
        let root = circuit.add(member, &member.def.rewrite);
        circuit.connect(root, member.index);
    }
    circuit.settle();
    let members = scope.members.iter().zip(&circuit.gates);
    members.filter(|(_, gate)| gate.missing > 0).map(|(&member, _)| member).collect()
}

impl<'a> Circuit<'a, '_> {
    fn add(&mut self, member: ScopedMember<'a>, rewrite: &Rewrite<'_>) -> usize {
        let (scope, types) = (self.scope, &member.def.types);
        let mut inputs: Vec<usize> = rewrite.operands().map(|it| self.add(member, it)).collect();
        let mut missing = 1;
        match rewrite {
            Rewrite::Direct if types.iter().any(|held| held.relation.is_none()) => missing = 0,
            Rewrite::Direct => {
                inputs.extend(types.iter().filter_map(|it| scope.set_of(it)).map(|it| it.index));
            }
            Rewrite::Member(name) => {
                inputs.extend(scope.member(member.class, name).map(|it| it.index));
            }
            Rewrite::Traverse { relation, target } | Rewrite::Every { relation, target } => {
                inputs.extend(scope.targets(member.class, relation, target).map(|it| it.index));
            }
            Rewrite::Itself => missing = 0,
            Rewrite::Union(_) => {}
            Rewrite::Intersection(_) | Rewrite::Exclusion { .. } => missing = inputs.len(),
        }
        let gate = self.gates.len();
        self.gates.push(Gate { missing, outputs: Vec::new() });
        inputs.into_iter().for_each(|input| self.connect(input, gate));
        gate
    }

    fn connect(&mut self, input: usize, output: usize) {
        if let Some(input) = self.gates.get_mut(input) {
            input.outputs.push(output);
        }
    }

    fn settle(&mut self) {
        let open = self.gates.iter().filter(|gate| gate.missing == 0);
        let mut signalled: Vec<usize> = open.flat_map(|gate| &gate.outputs).copied().collect();
        while let Some(index) = signalled.pop() {
            if let Some(gate) = self.gates.get_mut(index).filter(|gate| gate.missing > 0) {
                gate.missing -= 1;
                if gate.missing == 0 {
                    signalled.append(&mut gate.outputs);
                }
            }
        }
    }
}
