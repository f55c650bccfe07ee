//! What the analysis makes of each class: its traits, its callbacks, and how calls reach it.

use super::Subject;
use crate::ir::{Access, MethodRef, Selector, TypeId};
use crate::models::Trait;
use crate::platform::PlatformClass;
use crate::program::{ClassId, FieldId, MethodId};
use crate::rules::domain::Class;

/// The classes of a value are followed if its declared type has at most this many subclasses.
const FOLLOWED: usize = 16;

/// What the models say about a type.
#[derive(Debug, Clone, Copy)]
pub(super) struct Traits {
    pub immutable: bool,
    pub stateless: bool,
    pub quiet: bool,
    pub ambient: bool,
    pub serializable: bool,
    pub collection: bool,
    pub scalar: bool,
    /// A function type of the app, or a lambda.
    pub is_function: bool,
    /// What the rules are told about a variable of this type.
    pub bound: Class,
}

/// Who may call a method without naming the class of its receiver.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Callers {
    /// The platform, or code that is missing.
    pub platform: bool,
    /// It belongs to a component, and gets nothing that is meant for the listeners that the component implements.
    pub is_lifecycle: bool,
    /// The platform passes it what the object holds.
    pub with_contents: bool,
    /// The platform keeps its result in the object.
    pub keeps_result: bool,
    /// What the method writes into its arguments goes back to the caller.
    pub writes_back: bool,
    /// The object is followed to where it is used.
    pub is_followed: bool,
    /// The app, through the slots of the receiver.
    pub through_slots: bool,
}

#[derive(Debug, Default)]
pub(super) struct ClassInfo {
    /// Inherited ones included.
    pub callbacks: Vec<(Selector, Callers)>,
    pub initializers: Vec<MethodId>,
    pub has_callbacks: std::sync::OnceLock<bool>,
    pub fields: std::sync::OnceLock<Box<[super::fields::Tracking]>>,
    /// Of instances of exactly this class.
    pub own_capacity: std::sync::OnceLock<super::fields::Capacity>,
    pub capacity: std::sync::OnceLock<super::fields::Capacity>,
}

impl Subject {
    pub(super) fn traits(&self, ty: TypeId) -> Traits {
        *self.traits.get(ty.index(), || {
            let is_function = self.is_function_type(ty) || self.is_lambda(ty);
            let traits = Traits { is_function, ..self.traits_of(&self.owners_with_traits(ty)) };
            match self.program().app_class(ty) {
                Some(class) if self.program().platform_class(ty).is_none() => {
                    Traits { immutable: false, bound: Class(class.0), ..traits }
                }
                Some(_) => Traits { immutable: false, ..traits },
                None => traits,
            }
        })
    }

    /// The type itself, and those above it that the models list. A deep hierarchy has few of them.
    fn owners_with_traits(&self, ty: TypeId) -> Vec<&str> {
        let descriptor = |&ty: &TypeId| self.program().names().descriptor(ty);
        let is_listed =
            |ty: &TypeId| *self.is_listed.get(ty.index(), || self.settings.models.lists(descriptor(ty)));
        self.program()
            .supertypes(ty)
            .iter()
            .filter(|&owner| *owner == ty || is_listed(owner))
            .map(descriptor)
            .collect()
    }

    pub(super) fn traits_of(&self, owners: &[&str]) -> Traits {
        let is = |property| self.settings.models.is(property, owners);
        let stateless = is(Trait::Stateless);
        Traits {
            immutable: !owners[0].starts_with(['L', '[']) || is(Trait::Immutable),
            stateless,
            quiet: stateless || is(Trait::Quiet),
            ambient: stateless || is(Trait::Ambient),
            is_function: false,
            scalar: is(Trait::Scalar),
            collection: is(Trait::Collection),
            serializable: is(Trait::Serializable),
            bound: match owners[0].strip_prefix('[').map(|element| element.trim_start_matches('[')) {
                Some(element)
                    if element.len() == 1 || self.settings.models.is(Trait::Immutable, &[element]) =>
                {
                    Class::DATA
                }
                None if stateless
                    && PlatformClass::find(owners[0]).is_some_and(|class| !class.is_interface()) =>
                {
                    Class::HANDLE
                }
                None if is(Trait::Copying) => Class::COPYING,
                None if is(Trait::Scalar) => Class::SCALAR,
                _ => Class::ANY,
            },
        }
    }

    pub(super) fn class_info(&self, class: ClassId) -> &ClassInfo {
        let program = self.program();
        if let Some(info) = self.classes.0[class.index()].get() {
            return info;
        }
        // From the top down, so that a deep hierarchy does not recurse.
        let chain: Vec<_> =
            program.superclasses(program.class(class).name).map_while(|ty| program.app_class(ty)).collect();
        let mut parent = None;
        for &class in chain.iter().rev() {
            parent = Some(&**self.classes.get(class.index(), || Box::new(self.describe(class, parent))));
        }
        parent.unwrap_or_else(|| self.classes.get(class.index(), Box::default))
    }

    fn describe(&self, class: ClassId, parent: Option<&ClassInfo>) -> ClassInfo {
        let program = self.program();
        let def = program.class(class);
        let mut inherited =
            def.superclass.filter(|_| parent.is_some()).map_or(&[][..], |ty| program.supertypes(ty)).to_vec();
        inherited.sort_unstable();
        let is_added = |ty: &TypeId| inherited.binary_search(ty).is_err();
        let added: Vec<_> = program.supertypes(def.name).iter().copied().filter(is_added).collect();
        // An inherited method becomes a callback when this class adds a platform interface.
        let adds_platform_type = added.iter().any(|&ty| self.is_outside(ty));
        let declaring = if adds_platform_type { program.supertypes(def.name) } else { &added };
        let mut selectors: Vec<_> = declaring
            .iter()
            .filter_map(|&ty| program.app_class(ty))
            .flat_map(|class| program.methods_of(class))
            .filter(|&method| program.is_virtual(method))
            .map(|method| program.selector(method))
            .collect();
        selectors.sort_unstable();
        selectors.dedup();
        let mut callbacks: Vec<_> = selectors
            .iter()
            .map(|&selector| (selector, self.platform_callers(def.name, selector)))
            .filter(|(_, callers)| callers.platform)
            .collect();
        let kept = parent.into_iter().flat_map(|parent| &parent.callbacks);
        callbacks.extend(kept.filter(|(selector, _)| selectors.binary_search(selector).is_err()));
        ClassInfo { callbacks, initializers: program.initializers(class).collect(), ..ClassInfo::default() }
    }

    fn is_outside(&self, ty: TypeId) -> bool {
        self.program().app_class(ty).is_none() || self.program().platform_class(ty).is_some()
    }

    /// How the platform's supertypes of `ty` call `selector`.
    pub(super) fn platform_callers(&self, ty: TypeId, selector: Selector) -> Callers {
        let program = self.program();
        let (name, arity) =
            (program.names().name(selector.name), program.names().proto(selector.proto).parameters.len());
        let mut callers = Callers::default();
        for &owner in program.supertypes(ty).iter().filter(|&&owner| self.is_outside(owner)) {
            let declared = program.platform_class(owner).map(|class| class.declares_method(name, arity));
            if declared.is_some_and(|method| !method.is_some_and(|method| method.is_overridable)) {
                continue;
            }
            let traits = self.traits(owner);
            callers.platform = true;
            callers.is_lifecycle |= traits.stateless
                && !program.platform_class(owner).is_some_and(|class| class.is_interface())
                || owner == program.object_type();
            let is_peer = self.settings.models.is(Trait::Peer, &[program.names().descriptor(owner)]);
            callers.with_contents |= !traits.quiet && !is_peer;
            callers.writes_back |= traits.quiet
                && owner != program.object_type()
                && program.names().descriptor(owner).starts_with("Ljava/");
            callers.is_followed |= !traits.ambient;
            callers.through_slots |=
                traits.quiet && !traits.ambient && owner != program.object_type() && !is_peer;
            callers.keeps_result |= !traits.ambient && (owner != program.object_type() || arity == 0);
        }
        callers
    }

    /// Whether a virtual call is left to the library models and the receiver's callbacks, instead
    /// of naming its targets.
    ///
    /// Calls on `Object`, `List` or `Function` have so many targets that merging them would carry
    /// one secret everywhere. Following the receiver back to its allocation finds the right one.
    pub(super) fn is_left_to_callbacks(&self, called: MethodRef) -> bool {
        self.program().names().descriptor(called.class).starts_with("Ljava/")
            && !self.traits(called.class).ambient
            || self.is_factory(called.class)
    }

    fn is_factory(&self, ty: TypeId) -> bool {
        self.settings.models.is(Trait::Factory, &[self.program().names().descriptor(ty)])
    }

    /// An interface with one abstract method and several implementations.
    pub(super) fn is_function_type(&self, ty: TypeId) -> bool {
        let program = self.program();
        let is_abstract = |&method: &MethodId| program.method(method).access.has(Access::ABSTRACT);
        program.subclasses(ty).len() > 2
            && program.platform_class(ty).is_none()
            && program.app_class(ty).is_some_and(|class| {
                program.class(class).access.has(Access::INTERFACE)
                    && program.methods_of(class).filter(is_abstract).take(2).count() == 1
            })
    }

    /// Whether the classes of a value of this declared type are followed from unit to unit.
    pub(super) fn follows_classes(&self, ty: TypeId) -> bool {
        ((2..=FOLLOWED).contains(&self.program().subclasses(ty).len()) || self.is_function_type(ty))
            && !self.is_outside(ty)
    }

    /// The one class that a value of this declared type can have.
    pub(super) fn only_class(&self, ty: TypeId) -> Option<ClassId> {
        let program = self.program();
        program.app_class(ty).filter(|&class| program.subclasses(ty).len() == 1 && program.is_concrete(class))
    }

    /// Code out of sight can fill a field of a serialized object, or a library's visible field.
    pub(super) fn follows_field_classes(&self, field: FieldId) -> bool {
        let program = self.program();
        let access = program.field(field).access;
        let is_closed = !self.open_world
            || access.has(Access::PRIVATE)
            || access.has(Access::FINAL)
            || self.is_function_type(program.field_type(field));
        let is_serialized = || {
            !access.has(Access::STATIC)
                && self.traits(program.class(program.field_owner(field)).name).serializable
        };
        is_closed
            && self.follows_classes(program.field_type(field))
            && (self.is_function_type(program.field_type(field)) || !is_serialized())
    }

    /// A caller outside the app can pass any of the app's objects, but brings its own functions.
    pub(super) fn follows_parameter_classes(&self, ty: TypeId) -> bool {
        (!self.open_world || self.is_function_type(ty)) && self.follows_classes(ty)
    }
}
