//! The relations that need no analysis: what the app and its manifest declare.

use super::Cell::{Text, Unit};
use super::Writer;
use crate::package::{Component, ComponentKind};
use crate::program::ClassId;

pub(super) fn writer_of(name: &str) -> Option<fn(&mut Writer)> {
    Some(match name {
        "class" => |out| each_class(out, |out, _, class, package| out.add([Text(class), Text(package)])),
        "extends" => extends,
        "method" => methods,
        "field" => fields,
        "app_package" => {
            |out| out.subject.app.0.manifest.iter().for_each(|manifest| out.add([Text(&manifest.package)]))
        }
        "component" => {
            |out| components(out).for_each(|it| out.add([Text(&it.class), Text(kind_name(it.kind))]))
        }
        "exported" => {
            |out| components(out).filter(|it| it.exported).for_each(|it| out.add([Text(&it.class)]))
        }
        _ => return None,
    })
}

fn each_class(out: &mut Writer, write: impl Fn(&mut Writer, ClassId, &str, &str)) {
    let program = out.subject.program();
    for id in program.class_ids() {
        let class = program.names().java_type(program.class(id).name);
        write(out, id, &class, class.rsplit_once('.').map_or("", |(package, _)| package));
    }
}

fn extends(out: &mut Writer) {
    let program = out.subject.program();
    each_class(out, |out, id, class, _| {
        for &supertype in program.class(id).superclass.iter().chain(&program.class(id).interfaces) {
            out.add([Text(class), Text(&program.names().java_type(supertype))]);
        }
    });
}

fn methods(out: &mut Writer) {
    let (subject, program) = (out.subject, out.subject.program());
    each_class(out, |out, id, class, package| {
        for method in program.methods_of(id) {
            out.add([
                Unit(subject.method_unit(method)),
                Text(package),
                Text(class),
                Text(program.method_name(method)),
            ]);
        }
    });
}

fn fields(out: &mut Writer) {
    let program = out.subject.program();
    each_class(out, |out, id, class, package| {
        for field in program.fields_of(id) {
            let name = program.names().name(program.names().field(program.field(field).field).name);
            out.add([Text(&program.field_signature(field)), Text(package), Text(class), Text(name)]);
        }
    });
}

fn components<'a>(out: &Writer<'a>) -> impl Iterator<Item = &'a Component> + use<'a> {
    out.subject.app.0.manifest.iter().flat_map(|manifest| &manifest.components)
}

fn kind_name(kind: ComponentKind) -> &'static str {
    match kind {
        ComponentKind::Application => "application",
        ComponentKind::Activity => "activity",
        ComponentKind::Service => "service",
        ComponentKind::Receiver => "receiver",
        ComponentKind::Provider => "provider",
        ComponentKind::Instrumentation => "instrumentation",
        ComponentKind::Other => "other",
    }
}
