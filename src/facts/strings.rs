//! Evaluates the strings and classes that an app builds from constants.

use super::api::{Api, ParameterKind};
use super::constants::{Guess, Origin, View};
use crate::ir::{Initial, Stmt, StmtId, descriptor, java_type};
use crate::models::Role;
use crate::ssa::{Known, ValueId};

/// No name is longer.
const MAX_LENGTH: usize = 1024;

fn joined(
    left: Guess<String>,
    right: &Guess<String>,
    join: impl Fn(&str, &str) -> Option<String>,
) -> Guess<String> {
    let fit =
        |text: Option<String>| text.filter(|text| text.len() <= MAX_LENGTH).map_or(Guess::OPEN, Guess::one);
    left.and_then(|left| right.clone().and_then(|right| fit(join(&left, &right))))
}

fn concatenated(left: Guess<String>, right: &Guess<String>) -> Guess<String> {
    joined(left, right, |left, right| Some(format!("{left}{right}")))
}

/// Java counts UTF-16 units, which for ASCII are bytes.
fn slice(text: &str, start: i32, end: Option<i32>) -> Guess<String> {
    let range =
        usize::try_from(start).ok().zip(end.map_or(Some(text.len()), |end| usize::try_from(end).ok()));
    range
        .filter(|_| text.is_ascii())
        .and_then(|(start, end)| text.get(start..end))
        .map_or(Guess::OPEN, |part| Guess::one(part.to_owned()))
}

impl View<'_> {
    pub fn strings(&self, value: ValueId) -> Guess<String> {
        self.origins(value, &|view, origin| match origin {
            Origin::Initial(Initial::String(text)) => Guess::one(text.to_string()),
            Origin::Initial(_) => Guess::OPEN,
            Origin::Stmt(at) => match (view.known_at(at), view.ssa.stmt(at)) {
                (Known::String(text), _) => Guess::one(view.ssa.body.text[text.range()].to_owned()),
                (Known::ZERO, _) => Guess::NONE,
                (_, Stmt::GetElement { .. }) => {
                    view.elements(view.ssa.operands(at)[0], &|view, element| view.strings(element))
                }
                (_, Stmt::New { .. }) => {
                    view.ssa.result(at).and_then(|object| view.copied_string(object)).unwrap_or(Guess::OPEN)
                }
                _ => view.computed_string(at).unwrap_or(Guess::OPEN),
            },
        })
    }

    /// What is put into an array where it is made. Other code can always add more.
    pub fn elements<T: PartialEq>(
        &self,
        array: ValueId,
        evaluate: &dyn Fn(&View, ValueId) -> Guess<T>,
    ) -> Guess<T> {
        let found = self.origins(array, &|view, origin| {
            let Origin::Stmt(at) = origin else { return Guess::OPEN };
            let listed =
                if let Stmt::ArrayOf { .. } = view.ssa.stmt(at) { view.ssa.operands(at) } else { &[] };
            let uses = view.ssa.result(at).into_iter().flat_map(|array| view.uses(array));
            let stored = uses
                .filter(|&at| matches!(view.ssa.stmt(at), Stmt::PutElement { .. }))
                .map(|at| view.ssa.operands(at)[2]);
            listed
                .iter()
                .copied()
                .chain(stored)
                .map(|element| evaluate(view, element))
                .fold(Guess::NONE, Guess::or)
        });
        found.or(Guess::OPEN)
    }

    /// `new String("text")`.
    fn copied_string(&self, object: ValueId) -> Option<Guess<String>> {
        let (api, _, arguments) = self
            .uses(object)
            .filter_map(|at| self.library_call(at))
            .find(|(api, ..)| api.is_constructor())?;
        (api.signature == "<java.lang.String: void <init>(java.lang.String)>")
            .then(|| self.strings(arguments[0]))
    }

    fn computed_string(&self, at: StmtId) -> Option<Guess<String>> {
        let (api, receiver, arguments) = self.library_call(at)?;
        match api.role {
            Some(Role::PackageName) => return Some(Guess::one(self.subject.manifest()?.package.clone())),
            Some(Role::StringResource) if arguments.len() == 1 => {
                let values = |id: i32| self.subject.resources().strings(id as u32);
                return Some(self.numbers(arguments[0]).and_then(|id| match values(id) {
                    values if values.is_empty() => Guess::OPEN,
                    values => Guess::of(values.into_iter().map(str::to_owned)),
                }));
            }
            _ => {}
        }
        let class = api.signature[1..].split_once(':')?.0;
        Some(match (class, &*api.name, receiver, arguments) {
            ("java.lang.String", _, Some(receiver), _) => {
                self.string_method(&api.name, self.strings(receiver), api, arguments)?
            }
            ("java.lang.String", "valueOf", None, &[value]) => self.text_of(api, 0, value),
            ("java.lang.StringBuilder" | "java.lang.StringBuffer", "toString", Some(builder), _) => {
                self.built(builder, at)?
            }
            ("java.lang.CharSequence" | "java.lang.Object", "toString", Some(receiver), _) => {
                self.strings(receiver)
            }
            ("java.lang.Class", "getName", Some(class), _) => {
                self.classes(class).map(|class| java_type(&class))
            }
            ("java.lang.Package", "getName", Some(package), _) => self.origins(package, &|view, origin| {
                let Origin::Stmt(at) = origin else { return Guess::OPEN };
                let class = view
                    .library_call(at)
                    .filter(|(api, ..)| &*api.name == "getPackage")
                    .and_then(|(_, class, _)| class);
                let package = |class: String| {
                    java_type(&class)
                        .rsplit_once('.')
                        .map(|(package, _)| package.to_owned())
                        .unwrap_or_default()
                };
                class.map_or(Guess::OPEN, |class| view.classes(class).map(package))
            }),
            ("java.lang.Class", "getCanonicalName", Some(class), _) => {
                self.classes(class).map(|class| java_type(&class).replace('$', "."))
            }
            ("java.lang.Class", "getSimpleName", Some(class), _) => self
                .classes(class)
                .map(|class| java_type(&class).rsplit(['.', '$']).next().unwrap_or_default().to_owned()),
            ("java.lang.reflect.Method" | "java.lang.reflect.Field", "getName", Some(member), _) => {
                self.members(member).map(|member| member.name(self.subject.program()).to_owned())
            }
            _ => return None,
        })
    }

    fn string_method(
        &self,
        name: &str,
        text: Guess<String>,
        api: &Api,
        arguments: &[ValueId],
    ) -> Option<Guess<String>> {
        Some(match (name, arguments) {
            ("toString" | "intern", []) => text,
            ("trim", []) => text.map(|text| text.trim_matches(|c| c <= ' ').to_owned()),
            ("toLowerCase", _) => text.map(|text| text.to_lowercase()),
            ("toUpperCase", _) => text.map(|text| text.to_uppercase()),
            ("concat", &[other]) => concatenated(text, &self.strings(other)),
            ("substring", &[start]) => {
                text.and_then(|text| self.numbers(start).and_then(|start| slice(&text, start, None)))
            }
            ("substring", &[start, end]) => text.and_then(|text| {
                self.numbers(start)
                    .and_then(|start| self.numbers(end).and_then(|end| slice(&text, start, Some(end))))
            }),
            ("replace", &[old, new]) => {
                let (old, new) = (self.text_of(api, 0, old), self.text_of(api, 1, new));
                old.and_then(|old| joined(text.clone(), &new, |text, new| Some(text.replace(&old, new))))
            }
            _ => return None,
        })
    }

    /// An argument as `String.valueOf` would print it.
    fn text_of(&self, api: &Api, index: usize, value: ValueId) -> Guess<String> {
        match api.parameters[index].kind {
            ParameterKind::Int => self.numbers(value).map(|number| number.to_string()),
            ParameterKind::Char => self
                .numbers(value)
                .and_then(|code| char::from_u32(code as u32).map_or(Guess::OPEN, |c| Guess::one(c.into()))),
            _ if self.ssa.value(value).known.number().is_some() => Guess::OPEN,
            _ => self.strings(value),
        }
    }

    /// The values that name one object through casts and fluent calls, the one that made it first.
    pub fn aliases(&self, value: ValueId) -> Vec<ValueId> {
        let returns_receiver = |at: StmtId| match self.library_call(at) {
            Some((api, receiver, _)) if api.returns_receiver() => receiver,
            _ => matches!(self.ssa.stmt(at), Stmt::Cast { .. }).then(|| self.ssa.operands(at)[0]),
        };
        let earlier = |&value: &ValueId| returns_receiver(self.ssa.defining(value)?);
        let mut aliases: Vec<_> = std::iter::successors(Some(value), earlier).last().into_iter().collect();
        let mut next = 0;
        while let Some(&alias) = aliases.get(next) {
            aliases.extend(
                self.uses(alias)
                    .filter(|&at| returns_receiver(at) == Some(alias))
                    .filter_map(|at| self.ssa.result(at)),
            );
            next += 1;
        }
        aliases
    }

    /// What a builder holds at `end`, if every step before that runs exactly once.
    fn built(&self, builder: ValueId, end: StmtId) -> Option<Guess<String>> {
        let (ssa, aliases) = (self.ssa, self.aliases(builder));
        let made = ssa.defining(aliases[0]).filter(|&at| matches!(ssa.stmt(at), Stmt::New { .. }))?;
        let mut steps: Vec<_> =
            aliases.iter().flat_map(|&alias| self.uses(alias)).filter(|&at| at != end).collect();
        let runs_once = |at| {
            ssa.block_of(at)
                .zip(ssa.block_of(made))
                .is_some_and(|(block, start)| !ssa.blocks.repeats_without(block, start))
        };
        if steps.len() > 64 || !runs_once(end) || aliases.iter().any(|&alias| self.is_merged(alias)) {
            return None;
        }
        steps.retain(|&at| !ssa.dominates(end, at));
        if !steps.iter().all(|&at| ssa.dominates(at, end) && runs_once(at)) {
            return None;
        }
        steps.sort_by(|&a, &b| ssa.dominates(b, a).cmp(&ssa.dominates(a, b)));
        steps.into_iter().try_fold(Guess::one(String::new()), |text, at| {
            let (api, _, arguments) = self
                .library_call(at)
                .filter(|(_, receiver, _)| receiver.is_some_and(|value| aliases.contains(&value)))?;
            Some(match (&*api.name, arguments) {
                ("<init>", _) if api.position(ParameterKind::Int).is_some() => text,
                ("<init>" | "toString" | "length", []) => text,
                ("<init>" | "append", &[part]) => concatenated(text, &self.text_of(api, 0, part)),
                ("insert", &[index, part]) if ssa.value(index).known == Known::ZERO => {
                    concatenated(self.text_of(api, 1, part), &text)
                }
                ("reverse", []) => text.map(|text| text.chars().rev().collect()),
                _ => return None,
            })
        })
    }

    /// The descriptors of the classes that a `Class` object can stand for.
    pub fn classes(&self, value: ValueId) -> Guess<String> {
        let names = self.subject.program().names();
        self.origins(value, &|view, origin| match origin {
            Origin::Initial(&Initial::Class(ty)) => Guess::one(names.descriptor(ty).to_owned()),
            Origin::Initial(_) => Guess::OPEN,
            Origin::Stmt(at) => match (view.known_at(at), view.library_call(at)) {
                (Known::Class(ty), _) => Guess::one(names.descriptor(ty).to_owned()),
                (Known::ZERO, _) => Guess::NONE,
                (_, Some((api, receiver, arguments))) => {
                    view.computed_class(api, receiver, arguments).unwrap_or(Guess::OPEN)
                }
                _ if matches!(view.ssa.stmt(at), Stmt::GetElement { .. }) => {
                    view.elements(view.ssa.operands(at)[0], &|view, element| view.classes(element))
                }
                _ => Guess::OPEN,
            },
        })
    }

    fn computed_class(
        &self,
        api: &Api,
        receiver: Option<ValueId>,
        arguments: &[ValueId],
    ) -> Option<Guess<String>> {
        let program = self.subject.program();
        Some(match (api.role, &*api.name) {
            (Some(Role::ClassForName), _) => {
                self.strings(arguments[api.position(ParameterKind::String)?]).map(|name| descriptor(&name))
            }
            (Some(Role::GetClass), _) => self.classes_of_object(receiver?),
            (_, "asSubclass") => self.classes(receiver?),
            (_, "getDeclaringClass") => {
                self.members(receiver?).map(|member| member.owner(program).to_owned())
            }
            _ => return None,
        })
    }

    /// The classes that an object can have, by where it is made or by its declared type.
    fn classes_of_object(&self, object: ValueId) -> Guess<String> {
        let (program, names) = (self.subject.program(), self.subject.program().names());
        let made = self.origins(object, &|view, origin| {
            let Origin::Stmt(at) = origin else { return Guess::OPEN };
            match (view.ssa.stmt(at), view.library_call(at)) {
                (&Stmt::New { class, .. }, _) => Guess::one(names.descriptor(class).to_owned()),
                (_, Some((api, Some(maker), _))) if api.role == Some(Role::NewInstance) => {
                    view.constructors(api, maker).map(|member| member.owner(program).to_owned())
                }
                _ if view.known_at(at) == Known::ZERO => Guess::NONE,
                _ => Guess::OPEN,
            }
        });
        let Some(declared) =
            self.declared_type(object).filter(|&ty| !made.is_complete() && ty != program.object_type())
        else {
            return made;
        };
        let subclasses = program.subclasses(declared).iter().map(|&class| program.class(class).name);
        let below = Guess::of(subclasses.chain([declared]).map(|ty| names.descriptor(ty).to_owned()));
        // The platform may have subclasses of its own, with members that its table does not list.
        if program.app_class(declared).is_some() { below } else { below.or(Guess::OPEN) }
    }

    pub fn declared_type(&self, value: ValueId) -> Option<crate::ir::TypeId> {
        let names = self.subject.program().names();
        if let crate::ssa::Definition::Parameter(position) = self.ssa.value(value).definition {
            return self.subject.parameter_types(self.method).nth(position as usize);
        }
        self.ssa.declared_type(self.ssa.defining(value)?, names)
    }
}
