//! Finds workgroup variables that must be atomic, and are not.
//!
//! Apple's compiler assumes that a barrier leaves plain workgroup memory unchanged (wgpu issues 3181 and 4500). It may
//! then move a load above the barrier, or reuse the value that the invocation stored there, and so miss what another
//! invocation wrote. It does so where it can see the address: for a single value, for a constant index, and for an
//! element that the invocation stored to before the barrier.
//!
//! So only one pattern may use plain memory: an array in which each invocation stores at its own
//! `local_invocation_index` alone, and loads at other, computed indices. No store can then be overwritten by another
//! invocation. The rule does not depend on where the barriers are.

use std::collections::BTreeSet;

use naga::{AddressSpace, Binding, Block, BuiltIn, Expression, Function, Handle, Module, Statement, TypeInner};

use super::{MODULES, parse};

/// Which part of a workgroup variable a pointer refers to.
#[derive(Clone, Copy, PartialEq)]
enum Element {
    /// The whole variable, or an element at a constant index.
    Fixed,
    /// The element at `local_invocation_index`.
    Own,
    Computed,
}

/// One call of a function, on the way down from an entry point.
struct CallSite<'a> {
    module: &'a Module,
    function: &'a Function,
    /// For each argument, whether it is `local_invocation_index`.
    own_arguments: Vec<bool>,
}

impl CallSite<'_> {
    fn is_own_index(&self, index: Handle<Expression>) -> bool {
        match self.function.expressions[index] {
            Expression::FunctionArgument(argument) => self.own_arguments[argument as usize],
            _ => false,
        }
    }

    /// The name of the plain workgroup variable that `pointer` refers to, if any, and the part of it.
    fn plain_target(&self, pointer: Handle<Expression>) -> Option<(String, Element)> {
        let (base, element) = match self.function.expressions[pointer] {
            Expression::GlobalVariable(_) => (pointer, Element::Fixed),
            Expression::AccessIndex { base, .. } => (base, Element::Fixed),
            Expression::Access { base, index } if self.is_own_index(index) => (base, Element::Own),
            Expression::Access { base, .. } => (base, Element::Computed),
            _ => return None,
        };
        let Expression::GlobalVariable(global) = self.function.expressions[base] else {
            // The pointer is to a field or a component, so the index that counts is further in.
            return self.plain_target(base);
        };
        let global = &self.module.global_variables[global];
        let element_type = match self.module.types[global.ty].inner {
            TypeInner::Array { base, .. } => base,
            _ => global.ty,
        };
        let is_atomic = matches!(self.module.types[element_type].inner, TypeInner::Atomic(_));
        if global.space != AddressSpace::WorkGroup || is_atomic {
            return None;
        }
        Some((global.name.clone().unwrap(), element))
    }

    fn check_access(&self, pointer: Handle<Expression>, allowed: Element, faulty: &mut BTreeSet<String>) {
        if let Some((name, element)) = self.plain_target(pointer)
            && element != allowed
        {
            faulty.insert(name);
        }
    }

    fn check_function(&self, faulty: &mut BTreeSet<String>) {
        for (_, expression) in self.function.expressions.iter() {
            if let Expression::Load { pointer } = *expression {
                self.check_access(pointer, Element::Computed, faulty);
            }
        }
        self.check_block(&self.function.body, faulty);
    }

    fn check_block(&self, block: &Block, faulty: &mut BTreeSet<String>) {
        for statement in block {
            match statement {
                Statement::Store { pointer, .. } => self.check_access(*pointer, Element::Own, faulty),
                Statement::WorkGroupUniformLoad { pointer, .. } => {
                    self.check_access(*pointer, Element::Computed, faulty);
                }
                Statement::Call { function, arguments, .. } => {
                    let own_arguments = arguments.iter().map(|&argument| self.is_own_index(argument)).collect();
                    let function = &self.module.functions[*function];
                    CallSite { module: self.module, function, own_arguments }.check_function(faulty);
                }
                Statement::Block(inner) => self.check_block(inner, faulty),
                Statement::If { accept: first, reject: second, .. }
                | Statement::Loop { body: first, continuing: second, .. } => {
                    self.check_block(first, faulty);
                    self.check_block(second, faulty);
                }
                Statement::Switch { cases, .. } => {
                    for case in cases {
                        self.check_block(&case.body, faulty);
                    }
                }
                _ => {}
            }
        }
    }
}

/// The names of the plain workgroup variables that some entry point uses in an unsafe way.
fn must_be_atomic(module: &Module) -> Vec<String> {
    let own_index = Some(Binding::BuiltIn(BuiltIn::LocalInvocationIndex));
    let mut faulty = BTreeSet::new();
    for entry in &module.entry_points {
        let own_arguments = entry.function.arguments.iter().map(|argument| argument.binding == own_index).collect();
        CallSite { module, function: &entry.function, own_arguments }.check_function(&mut faulty);
    }
    faulty.into_iter().collect()
}

#[test]
fn no_load_of_workgroup_memory_can_move_above_a_barrier() {
    assert_eq!(MODULES.values().flat_map(|(module, _)| must_be_atomic(module)).collect::<Vec<_>>(), [""; 0]);
}

fn must_be_atomic_in(body: &str) -> Vec<String> {
    must_be_atomic(&parse(&format!(
        "var<workgroup> single: u32;
        var<workgroup> plain: array<u32, 64>;
        var<workgroup> vectors: array<vec2u, 64>;
        var<workgroup> atomics: array<atomic<u32>, 64>;
        fn put(index: u32) {{ plain[index] = 1u; }}
        fn take(index: u32) -> u32 {{ return plain[index]; }}
        @compute @workgroup_size(64) fn main(@builtin(local_invocation_index) local: u32) {{
            let other = 63u - local;
            {body}
        }}"
    )))
}

#[test]
fn each_unsafe_use_of_workgroup_memory_is_found() {
    for (body, name) in [
        ("if local == 0u { single = 1u; } workgroupBarrier(); let x = single;", "single"),
        ("put(local); workgroupBarrier(); let x = plain[0];", "plain"),
        ("put(local); workgroupBarrier(); let x = take(local);", "plain"),
        ("put(other); workgroupBarrier(); let x = take(other);", "plain"),
        // A queue: cleared, filled by other invocations, and read at an index that may be the cleared one.
        (
            "put(local); workgroupBarrier(); if local < 9u { put(other); } workgroupBarrier();
            let x = take(select(other, local, local > 50u));",
            "plain",
        ),
        ("vectors[local].x = 1u; workgroupBarrier(); let x = vectors[local].x;", "vectors"),
    ] {
        assert_eq!(must_be_atomic_in(body), [name], "{body}");
    }
}

#[test]
fn safe_uses_of_workgroup_memory_are_accepted() {
    for body in [
        "put(local); workgroupBarrier(); let x = take(other);",
        "vectors[local].x = 1u; workgroupBarrier(); let x = vectors[other].x;",
        "atomicStore(&atomics[other], 1u); workgroupBarrier(); let x = atomicLoad(&atomics[other]);",
    ] {
        assert_eq!(must_be_atomic_in(body), [""; 0], "{body}");
    }
}
