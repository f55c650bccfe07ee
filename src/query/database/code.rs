//! The relations about what runs, and what the reachable methods' instructions name.

use rayon::prelude::*;

use super::call_graph::CallGraph;
use super::{Cell, Writer};
use crate::error::{Result, fail};
use crate::facts::{Subject, UnitKind};
use crate::ir::{Body, Const, FieldRefId, MethodRef, Stmt};
use crate::program::Program;
use crate::query::Limits;
use crate::rules::Claims;
use crate::rules::domain::Unit;

type Write = fn(&mut Writer, &Claims, &Limits) -> Result<()>;

pub(super) fn writer_of(name: &str) -> Option<Write> {
    Some(match name {
        "calls" => calls,
        "entry_point" => |out, claims, _| {
            let entries =
                CallGraph::new(out.subject, claims, false).callees(out.subject.unit(UnitKind::Root));
            entries.into_iter().for_each(|method| out.add([Cell::Unit(method)]));
            Ok(())
        },
        "reachable" => |out, claims, _| {
            reachable_methods(out.subject, claims)
                .into_iter()
                .for_each(|method| out.add([Cell::Unit(method)]));
            Ok(())
        },
        "calls_api" => calls_api,
        "reads" => |out, claims, _| {
            texts(out, claims, |program, _, stmt| match stmt {
                Stmt::GetField { object, field, .. } => Some(field_name(program, field, object.is_none())),
                _ => None,
            })
        },
        "writes" => |out, claims, _| {
            texts(out, claims, |program, _, stmt| match stmt {
                Stmt::PutField { object, field, .. } => Some(field_name(program, field, object.is_none())),
                _ => None,
            })
        },
        "uses_string" => |out, claims, _| {
            texts(out, claims, |_, body, stmt| match stmt {
                Stmt::Const { value: Const::String(span), .. } => Some(body.text[span.range()].to_owned()),
                _ => None,
            })
        },
        _ => return None,
    })
}

fn reachable_methods(subject: &Subject, claims: &Claims) -> Vec<Unit> {
    claims.all_reachable().filter(|&unit| subject.unit_method(unit).is_some()).collect()
}

fn calls(out: &mut Writer, claims: &Claims, limits: &Limits) -> Result<()> {
    let graph = CallGraph::new(out.subject, claims, true);
    for caller in reachable_methods(out.subject, claims) {
        graph
            .callees(caller)
            .into_iter()
            .for_each(|callee| out.add([Cell::Unit(caller), Cell::Unit(callee)]));
        // Each caller of a dispatch node has all its targets, so this relation can be quadratic in the app.
        if out.rows.len() as u64 > limits.rows {
            fail!("`calls` has more than {} rows in this app; raise --max-rows", limits.rows);
        }
    }
    Ok(())
}

/// What `pick` finds in the statements of the reachable methods.
fn find<T: Send>(
    subject: &Subject,
    claims: &Claims,
    pick: impl Fn(&Program, &Body, Stmt) -> Option<T> + Sync,
) -> Vec<(Unit, T)> {
    let program = subject.program();
    let in_method = |body: &mut Body, unit: Unit| {
        let method = subject.unit_method(unit).map(|method| program.method(method));
        let Some(method) = method.filter(|method| method.body.is_some()) else { return Vec::new() };
        program.code.lift(method, body);
        body.stmts.iter().filter_map(|&stmt| Some((unit, pick(program, body, stmt)?))).collect()
    };
    reachable_methods(subject, claims)
        .into_par_iter()
        .map_init(Body::default, in_method)
        .flatten_iter()
        .collect()
}

fn texts(out: &mut Writer, claims: &Claims, pick: fn(&Program, &Body, Stmt) -> Option<String>) -> Result<()> {
    for (method, text) in find(out.subject, claims, pick) {
        out.add([Cell::Unit(method), Cell::Text(&text)]);
    }
    Ok(())
}

/// A field of the app is named by the class that declares it.
fn field_name(program: &Program, field: FieldRefId, is_static: bool) -> String {
    match program.resolve_field(field, is_static) {
        Some(field) => program.field_signature(field),
        None => program.names().field_signature(program.names().field(field)),
    }
}

fn calls_api(out: &mut Writer, claims: &Claims, _: &Limits) -> Result<()> {
    let names = out.subject.program().names();
    let apis = find(out.subject, claims, |program, _, stmt| match stmt {
        Stmt::Call { method, .. } | Stmt::CallHandle { method, .. } => api(program, names.method(method)),
        _ => None,
    });
    for (method, api) in apis {
        let (signature, class) = (names.method_signature(api), names.java_type(api.class));
        let name = names.name(api.selector.name);
        out.add([Cell::Unit(method), Cell::Text(&signature), Cell::Text(&class), Cell::Text(name)]);
    }
    Ok(())
}

/// A method that a class of the app only inherits is named by the nearest type outside the app.
fn api(program: &Program, called: MethodRef) -> Option<MethodRef> {
    let is_outside = |ty| program.app_class(ty).is_none() || program.platform_class(ty).is_some();
    if is_outside(called.class) {
        return Some(called);
    }
    if program.resolve_method(called.class, called.selector).is_some() {
        return None;
    }
    let declares = |&ty: &_| is_outside(ty) && program.may_declare_outside(ty, called.selector);
    let base = program.platform_base(called.class);
    let class = match program.superclasses(base).any(|ty| declares(&ty)) {
        true => base,
        false => program.supertypes(called.class).iter().copied().find(declares).unwrap_or(base),
    };
    Some(MethodRef { class, ..called })
}
