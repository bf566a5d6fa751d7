//! Searches naga's IR for constructs that FXC cannot compile. wgpu falls back to FXC on a Windows machine with no DXC.
//!
//! - A barrier under flow that it cannot prove uniform (X3663, X4026). Here none is under any branch or
//!   loop, or after an early return.
//! - A vector, matrix or local array with a varying index. FXC cannot store through one (X3500), and tries
//!   to unroll the loop around it (X3511).
//! - A `switch`, which it miscompiles inside loops, and derivatives, which also force loops to unroll.

use naga::{Block, Expression, Function, Module, Statement, TypeInner, valid::FunctionInfo};

use super::{parse_and_validate, variants::covering_kernels};

/// Whether `block` contains a `wanted` statement at any depth, including in called functions if `enter_calls` is set.
fn any_statement(module: &Module, block: &Block, enter_calls: bool, wanted: &dyn Fn(&Statement) -> bool) -> bool {
    let inside = |block| any_statement(module, block, enter_calls, wanted);
    block.iter().any(|statement| match statement {
        _ if wanted(statement) => true,
        Statement::Block(block) => inside(block),
        Statement::If { accept, reject, .. } => inside(accept) || inside(reject),
        Statement::Loop { body, continuing, .. } => inside(body) || inside(continuing),
        Statement::Call { function, .. } => enter_calls && inside(&module.functions[*function].body),
        _ => false,
    })
}

fn faults_of(module: &Module, function: &Function, info: &FunctionInfo) -> Vec<&'static str> {
    let mut faults = Vec::new();
    let mut may_have_returned = false;
    for statement in &function.body {
        let alone = Block::from_vec(vec![statement.clone()]);
        let is_barrier = |statement: &Statement| {
            matches!(statement, Statement::ControlBarrier(_) | Statement::WorkGroupUniformLoad { .. })
        };
        let is_unconditional = is_barrier(statement) || matches!(statement, Statement::Call { .. });
        if any_statement(module, &alone, true, &is_barrier) && (may_have_returned || !is_unconditional) {
            faults.push("a barrier under flow control");
        }
        may_have_returned |=
            any_statement(module, &alone, false, &|statement| matches!(statement, Statement::Return { .. }));
    }
    if any_statement(module, &function.body, false, &|statement| matches!(statement, Statement::Switch { .. })) {
        faults.push("a switch");
    }
    for (_, expression) in function.expressions.iter() {
        match expression {
            Expression::Derivative { .. } | Expression::ImageSample { .. } => faults.push("a derivative"),
            Expression::Access { base, .. } => match info[*base].ty.inner_with(&module.types) {
                TypeInner::Pointer { base, space }
                    if matches!(module.types[*base].inner, TypeInner::Array { .. })
                        && !matches!(space, naga::AddressSpace::Function | naga::AddressSpace::Private) => {}
                _ => faults.push("a varying index"),
            },
            _ => {}
        }
    }
    faults
}

fn faults(source: &str) -> Vec<String> {
    let (module, info) = parse_and_validate(source);
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries =
        module.entry_points.iter().enumerate().map(|(index, entry)| (&entry.function, info.get_entry_point(index)));
    let named = |(function, info): (&Function, _)| -> Vec<String> {
        let name = function.name.as_ref().unwrap();
        faults_of(&module, function, info).iter().map(|fault| format!("{name}: {fault}")).collect()
    };
    functions.chain(entries).flat_map(named).collect()
}

#[test]
fn no_shader_has_what_fxc_refuses() {
    let sources: std::collections::HashSet<_> = covering_kernels().iter().map(|kernel| kernel.program.source).collect();
    assert_eq!(sources.into_iter().flat_map(faults).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn each_such_fault_is_found() {
    for (body, fault) in [
        ("if i == 0u { wait(); }", "a barrier under flow control"),
        ("if i == 0u { return; } wait();", "a barrier under flow control"),
        ("var v: vec2u; v[i] = 1u;", "a varying index"),
        ("var v: array<u32, 2>; v[i] = 1u;", "a varying index"),
        ("loop { switch i { default: {} } break; }", "a switch"),
    ] {
        assert_eq!(
            faults(&format!("fn wait() {{ workgroupBarrier(); }} fn f(i: u32) {{ {body} }}")),
            [format!("f: {fault}")]
        );
    }
}
