mod built_in;
mod language;

use super::{Model, Models};
use crate::ir::descriptor;
use crate::platform::PlatformClass;
use crate::policy::Member;

/// The descriptors of a class and, if it is the platform's, of its supertypes.
fn owners(class: &str) -> Vec<String> {
    match PlatformClass::find(&descriptor(class)) {
        Some(class) => class.ancestry().iter().map(|class| class.descriptor().to_owned()).collect(),
        None => vec![descriptor(class)],
    }
}

fn borrowed(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

/// Looks up a method written as `result a.B.name(types)`.
fn with_method<T>(signature: &str, look_up: impl FnOnce(&Member) -> T) -> T {
    let (result, rest) = signature.split_once(' ').unwrap();
    let (head, parameters) = rest.trim_end_matches(')').split_once('(').unwrap();
    let (class, name) = head.rsplit_once('.').unwrap();
    let owners = if name == "<init>" { vec![descriptor(class)] } else { owners(class) };
    let parameters: Vec<_> = parameters.split_terminator(',').map(descriptor).collect();
    look_up(&Member {
        owners: &borrowed(&owners),
        name,
        parameters: Some(&borrowed(&parameters)),
        result: &descriptor(result),
    })
}

/// The role and effects of a model, on one line.
fn describe(model: Option<&Model>) -> String {
    let role = model.and_then(|model| model.role).map(|role| format!("{role:?}: ")).unwrap_or_default();
    role + &match model.and_then(|model| model.effects.as_deref()) {
        None => "default".to_owned(),
        Some([]) => "nothing".to_owned(),
        Some(effects) => effects.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "),
    }
}

fn call(models: &Models, signature: &str) -> String {
    with_method(signature, |method| describe(models.call(method)))
}

fn callback(models: &Models, signature: &str) -> String {
    with_method(signature, |method| describe(models.callback(method)))
}
