//! What the conditions of a policy go by: what a value is made from, and what its class and the app mention.

use super::api::ParameterKind;
use super::constants::{Guess, Origin, View};
use crate::ir::{FieldRef, FieldRefId, Initial, Names, Stmt, StmtId};
use crate::models::Role;
use crate::policy::Condition;
use crate::program::MethodId;
use crate::ssa::{Known, ValueId};

/// How many of the classes around a class are searched.
const NESTING: usize = 3;

/// Something that a value is built from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Ingredient {
    /// A string constant, or a static field of the platform as `pkg.Class.FIELD`.
    Name(String),
    /// The descriptor of a platform class that made the value or a part of it.
    Maker(String),
}

/// As `pkg.Class.FIELD`.
fn field_name(names: &Names, field: FieldRef) -> String {
    format!("{}.{}", names.java_type(field.class), names.name(field.name))
}

impl View<'_> {
    /// What goes into a value through library calls. With `objects_only`, strings and numbers are left out.
    pub fn ingredients(&self, value: ValueId, objects_only: bool) -> Guess<Ingredient> {
        let names = self.subject.program().names();
        self.origins(value, &|view, origin| {
            let at = match origin {
                Origin::Initial(Initial::String(text)) => {
                    return Guess::one(Ingredient::Name(text.to_string()));
                }
                Origin::Initial(_) => return Guess::NONE,
                Origin::Stmt(at) => at,
            };
            match (view.known_at(at), *view.ssa.stmt(at)) {
                (Known::String(text), _) => {
                    Guess::one(Ingredient::Name(view.ssa.body.text[text.range()].to_owned()))
                }
                (_, Stmt::GetField { object: None, field, .. }) => {
                    let field = names.field(field);
                    let name = field_name(names, field);
                    Guess::of([
                        Ingredient::Name(name),
                        Ingredient::Maker(names.descriptor(field.class).to_owned()),
                    ])
                }
                (_, Stmt::Call { .. }) => view.parts(at, None, objects_only),
                (_, Stmt::New { class, .. }) => {
                    let object = view.ssa.result(at);
                    let aliases = object.map(|object| view.aliases(object)).unwrap_or_default();
                    let is_filled_by = |at: &StmtId| {
                        view.ssa.operands(*at).first().is_some_and(|receiver| aliases.contains(receiver))
                    };
                    let calls = aliases.iter().flat_map(|&alias| view.uses(alias)).filter(is_filled_by);
                    let calls = calls.filter(|&at| {
                        view.library_call(at).is_some_and(|(api, ..)| api.is_constructor() || !objects_only)
                    });
                    let made = Guess::one(Ingredient::Maker(names.descriptor(class).to_owned()));
                    let made = if view.subject.program().app_class(class).is_some() {
                        made.or(Guess::OPEN)
                    } else {
                        made
                    };
                    calls.map(|at| view.parts(at, object, objects_only)).fold(made, Guess::or)
                }
                (_, Stmt::GetElement { .. } | Stmt::GetField { .. }) => Guess::OPEN,
                _ => Guess::NONE,
            }
        })
    }

    /// The ingredients of a call's operands. `filled` is the object whose calls are being listed.
    fn parts(&self, at: StmtId, filled: Option<ValueId>, objects_only: bool) -> Guess<Ingredient> {
        let (Some((api, receiver, arguments)), &Stmt::Call { method, .. }) =
            (self.library_call(at), self.ssa.stmt(at))
        else {
            return Guess::OPEN;
        };
        let (subject, names) = (self.subject, self.subject.program().names());
        let called = names.method(method);
        let is_wanted = |ty| {
            if objects_only {
                subject.is_stream_like(ty)
            } else {
                names.descriptor(ty).len() > 1 && !subject.traits(ty).stateless
            }
        };
        let types = &names.proto(called.selector.proto).parameters;
        let receiver =
            receiver.filter(|_| filled.is_none() && (is_wanted(called.class) || api.returns_receiver()));
        let operands = arguments
            .iter()
            .zip(types)
            .filter(|(_, ty)| is_wanted(**ty))
            .map(|(&value, _)| value)
            .chain(receiver);
        let maker = Guess::one(Ingredient::Maker(names.descriptor(called.class).to_owned()));
        // What comes out of a container was made elsewhere.
        let maker = if names.proto(called.selector.proto).result == subject.program().object_type() {
            Guess::OPEN
        } else {
            maker
        };
        operands.map(|value| self.ingredients(value, objects_only)).fold(maker, Guess::or)
    }

    /// The whole strings that a value is made from, and the static methods that make it, as `pkg.Class.method`.
    pub(super) fn whole_names(&self, value: ValueId) -> Guess<String> {
        let names = self.subject.program().names();
        let made = self.origins(value, &|view, origin| {
            let Origin::Stmt(at) = origin else { return Guess::NONE };
            match (view.library_call(at), *view.ssa.stmt(at)) {
                (Some((api, None, arguments)), Stmt::Call { method, .. }) => {
                    let maker = format!("{}.{}", names.java_type(names.method(method).class), api.name);
                    arguments.iter().map(|&part| view.whole_names(part)).fold(Guess::one(maker), Guess::or)
                }
                _ => Guess::NONE,
            }
        });
        made.or(self.strings(value))
    }

    /// This method's class, and the classes around it.
    fn own_and_outer_methods(&self) -> impl Iterator<Item = MethodId> {
        let program = self.subject.program();
        let own = program.method_owner(self.method);
        let name = program.names().descriptor(program.class(own).name);
        let ends = name.match_indices('$').take(NESTING);
        let outer = ends.filter_map(move |(end, _)| program.class_named(&format!("{};", &name[..end])));
        outer.chain([own]).flat_map(|class| program.methods_of(class))
    }

    /// Whether this class, or the one around it, has a matching string or reads a matching static field.
    pub(super) fn class_mentions(&self, is_named: &dyn Fn(&str) -> bool) -> bool {
        let names = self.subject.program().names();
        let mentions = |view: &View| {
            view.ssa.order.iter().any(|&at| match (view.known_at(at), *view.ssa.stmt(at)) {
                (Known::String(text), _) => is_named(&view.ssa.body.text[text.range()]),
                (_, Stmt::GetField { object: None, field, .. }) => {
                    let field = names.field(field);
                    is_named(&field_name(names, field))
                }
                _ => false,
            })
        };
        self.own_and_outer_methods().any(|method| self.inside(method, None, mentions) == Some(true))
    }

    /// The ids under which a view can have been found. `None` stands for a view made by code.
    pub(super) fn view_ids(&self, value: ValueId) -> Guess<Option<i32>> {
        self.origins(value, &|view, origin| {
            let Origin::Stmt(at) = origin else { return Guess::OPEN };
            match (*view.ssa.stmt(at), view.ssa.operands(at).last()) {
                (Stmt::Call { method, .. }, Some(&id))
                    if view.subject.callee(method).api(view.subject, method).role
                        == Some(Role::FindsView) =>
                {
                    view.numbers(id).map(Some)
                }
                (Stmt::New { .. }, _) => Guess::one(None),
                _ if view.known_at(at) == Known::ZERO => Guess::NONE,
                _ => Guess::OPEN,
            }
        })
    }

    /// Whether this class, or the one around it, hands an instance of this class to a password view.
    pub(super) fn watches_password_field(&self) -> bool {
        let (program, passwords) = (self.subject.program(), &self.subject.resources().password_fields);
        let own = program.class(program.method_owner(self.method)).name;
        let is_password = |view: &View, field| {
            view.view_ids(field).items.iter().flatten().any(|&id| passwords.contains(&(id as u32)))
                || view.class_makes_password_fields()
        };
        let watches = |view: &View| {
            view.ssa.order.iter().filter_map(|&at| view.library_call(at)).any(|(api, field, arguments)| {
                let is_own = |&watcher: &ValueId| {
                    view.declared_type(watcher).is_none_or(|ty| program.is_subtype(own, ty))
                };
                &*api.name == "addTextChangedListener"
                    && arguments.iter().any(is_own)
                    && field.is_some_and(|field| is_password(view, field))
            })
        };
        self.own_and_outer_methods().any(|method| self.inside(method, None, watches) == Some(true))
    }

    /// Whether code in this class, or in the class around it, makes some view take a password.
    pub(super) fn class_makes_password_fields(&self) -> bool {
        let makes_password = |view: &View| {
            view.ssa.order.iter().filter_map(|&at| view.library_call(at)).any(|(api, _, arguments)| {
                api.role == Some(Role::SetsInputType)
                    && arguments.first().is_some_and(|&value| match api.parameters[0].kind {
                        ParameterKind::Int => view
                            .numbers(value)
                            .items
                            .iter()
                            .any(|&kind| crate::package::is_password_type(kind as u32)),
                        _ => view.ingredients(value, false).items.iter().any(
                            |part| matches!(part, Ingredient::Maker(class) if class.contains("Password")),
                        ),
                    })
            })
        };
        self.subject.components.sets_input_types
            && self
                .own_and_outer_methods()
                .any(|method| self.inside(method, None, makes_password) == Some(true))
    }
}

impl super::Subject {
    /// The fields of the platform that the app's code refers to, as `pkg.Class.FIELD`, and its telling strings.
    pub(super) fn mentioned_names(&self) -> &[String] {
        let (program, names) = (self.program(), self.program().names());
        self.mentioned_names.get_or_init(|| {
            let fields = (0..names.field_count() as u32).map(|field| names.field(FieldRefId(field)));
            let outside = fields.filter(|field| program.app_class(field.class).is_none());
            outside.map(|field| field_name(names, field)).chain(self.mentioned_strings()).collect()
        })
    }

    /// The app's strings that a `mentions` condition matches, in order.
    pub fn mentioned_strings(&self) -> Vec<String> {
        let policy = &self.settings.policy;
        let conditions = (policy.sources.iter().map(|(_, source)| &source.when))
            .chain(policy.sinks.iter().map(|(_, sink)| &sink.when));
        let globs: std::collections::BTreeSet<_> = conditions
            .filter_map(|when| if let Some(Condition::Mentions(globs)) = when { Some(globs) } else { None })
            .flatten()
            .collect();
        let globs = Vec::from_iter(globs);
        let mut found = Vec::new();
        self.program().code.for_each_short_string(|text| {
            if globs.iter().any(|glob| glob.matches(text)) {
                found.push(text.to_owned());
            }
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// A type through which data can be written on to somewhere else.
    pub(super) fn is_stream_like(&self, ty: crate::ir::TypeId) -> bool {
        let descriptor = self.program().names().descriptor(ty);
        descriptor.starts_with('L')
            && !self.traits(ty).immutable
            && !self.traits(ty).stateless
            && descriptor != "Ljava/lang/CharSequence;"
    }
}
