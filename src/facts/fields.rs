//! How the data in each field is tracked, and what an object of each class can hold.

use super::Subject;
use super::classes::{SMALL, WIDE};
use super::places::{self, CALLBACK_CONTROL, CALLBACK_INPUT, CALLBACK_THROWN};
use crate::ir::{Access, TypeId};
use crate::program::{ClassId, FieldId};
use crate::rules::domain::{Place, PlaceKind};

/// Every choice is sound. They differ in cost, and in which objects are told apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Tracking {
    /// One cell for all objects.
    Cell,
    /// With the object until it is stored somewhere shared. A field of a specific type means one
    /// thing wherever it is, so its cell loses little.
    Nearby,
    /// With the object everywhere. The field of a box, pair or collection holds unrelated things,
    /// and one cell would mix them all.
    Everywhere,
}

/// What can be in an instance of a class or of a subclass, besides its fields.
#[derive(Debug, Default, Hash)]
pub(super) struct Capacity {
    /// What `toString` or `hashCode` gives.
    has_text: bool,
    /// Anything that library code puts there.
    is_container: bool,
    /// The slots of its callbacks, sorted.
    slots: Vec<Place>,
}

impl Subject {
    fn instance_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> + Clone {
        self.program()
            .fields_of(class)
            .filter(|&field| !self.program().field(field).access.has(Access::STATIC))
    }

    fn app_superclasses(&self, ty: TypeId) -> impl Iterator<Item = ClassId> {
        self.program().superclasses(ty).map_while(|ty| self.program().app_class(ty))
    }

    pub(super) fn tracking(&self, field: FieldId) -> Tracking {
        let (program, class) = (self.program(), self.program().field_owner(field));
        let all = self.class_info(class).fields.get_or_init(|| {
            let carries = self.carries_fields(class);
            let choose = |field| match self.element_type(field) {
                _ if !carries || program.field(field).access.has(Access::STATIC) => Tracking::Cell,
                Some(ty) if self.traits(ty).ambient => Tracking::Cell,
                Some(ty) if self.is_generic(ty) => Tracking::Everywhere,
                _ => Tracking::Nearby,
            };
            program.fields_of(class).map(choose).collect()
        });
        program.fields_of(class).next().map_or(Tracking::Cell, |first| all[(field.0 - first.0) as usize])
    }

    /// The type of a field, or of the innermost elements of the array that it holds.
    fn element_type(&self, field: FieldId) -> Option<TypeId> {
        let names = self.program().names();
        names.find_type(names.descriptor(self.program().field_type(field)).trim_start_matches('['))
    }

    fn has_erased_field(&self, class: ClassId) -> bool {
        self.instance_fields(class)
            .any(|field| self.element_type(field) == Some(self.program().object_type()))
    }

    /// A type that says little about what a value means: `Object`, a collection, a function, or a
    /// class with such a field.
    fn is_generic(&self, ty: TypeId) -> bool {
        let program = self.program();
        match program.app_class(ty) {
            Some(_) => {
                program.subclasses(ty).len() > *WIDE
                    || self.app_superclasses(ty).any(|class| self.has_erased_field(class))
            }
            None => !self.traits(ty).immutable && program.names().descriptor(ty).starts_with("Ljava/"),
        }
    }

    /// Following a large object costs more than it gives, and the platform hands out its own in
    /// too many ways to follow.
    fn carries_fields(&self, class: ClassId) -> bool {
        let (program, def) = (self.program(), self.program().class(class));
        let base = program.platform_base(def.name);
        let is_plain = program.platform_class(base).is_some()
            && !self.traits(base).ambient
            && !def.access.has(Access::ENUM);
        is_plain && (self.instance_fields(class).count() <= *SMALL || self.has_erased_field(class))
    }

    /// The fields of a serializable object whose data it does not take everywhere. Functions are
    /// serializable in Kotlin, and are left out.
    pub(super) fn serialized_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> {
        let (program, def) = (self.program(), self.program().class(class));
        let is_function = || {
            self.app_superclasses(def.name)
                .any(|class| program.subclasses(program.class(class).name).len() > 16 * *WIDE)
        };
        let is_serializable = program
            .names()
            .find_type("Ljava/io/Serializable;")
            .is_some_and(|marker| program.is_subtype(def.name, marker));
        let classes = self.app_superclasses(def.name).take(
            if is_serializable && !def.access.has(Access::ENUM) && !is_function() { usize::MAX } else { 0 },
        );
        let fields = classes.flat_map(|class| self.instance_fields(class));
        fields.filter(|&field| {
            !program.field(field).access.has(Access::TRANSIENT)
                && self.tracking(field) != Tracking::Everywhere
        })
    }

    pub(super) fn capacity(&self, class: ClassId) -> &Capacity {
        let program = self.program();
        self.class_info(class).capacity.get_or_init(|| {
            let def = program.class(class);
            let mut concrete = program
                .subclasses(def.name)
                .iter()
                .copied()
                .filter(|&class| program.is_concrete(class))
                .peekable();
            let may_be_classless = def.access.has(Access::INTERFACE) && self.components.has_dynamic_lambdas;
            let mut capacity = Capacity {
                is_container: may_be_classless || concrete.peek().is_none(),
                ..Capacity::default()
            };
            concrete.for_each(|class| self.add_capacity(class, &mut capacity));
            capacity.slots.sort_unstable();
            capacity.slots.dedup();
            capacity
        })
    }

    fn add_capacity(&self, class: ClassId, capacity: &mut Capacity) {
        let (program, ty) = (self.program(), self.program().class(class).name);
        let base = program.platform_base(ty);
        let is_enum = program.class(class).access.has(Access::ENUM);
        capacity.is_container |= base != program.object_type() && !self.traits(base).stateless && !is_enum;
        capacity.has_text |= is_enum;
        if self.serialized_fields(class).next().is_some() {
            capacity.slots.push(places::SERIALIZED);
        }
        for (method, callers) in self.callbacks_of(class) {
            let (selector, proto) = (program.selector(method), program.proto(method));
            let is_data = self.traits(proto.result).immutable;
            capacity.has_text |=
                callers.keeps_result && is_data && program.names().descriptor(proto.result) != "V";
            capacity.is_container |=
                callers.keeps_result && !is_data || callers.with_contents && !proto.parameters.is_empty();
            if callers.platform && !callers.is_lifecycle && !proto.parameters.is_empty() {
                capacity.slots.push(CALLBACK_INPUT);
            }
            if program.may_declare_outside(program.object_type(), selector) {
                capacity.slots.push(places::OBJECT_METHOD_THROWN);
            }
            if callers.through_slots {
                let slots = self.call_slots(selector, !callers.platform);
                capacity.slots.extend((0..proto.parameters.len()).map(|index| slots.argument(index)));
                capacity.slots.extend([slots.result(), CALLBACK_THROWN, CALLBACK_CONTROL]);
            }
        }
    }

    pub(super) fn can_hold(&self, class: ClassId, shape: Place) -> bool {
        let (program, capacity) = (self.program(), self.capacity(class));
        capacity.is_container
            || match (shape.kind(), self.field_at(shape)) {
                (PlaceKind::Whole, _) => true,
                (PlaceKind::Slot(_), _) => capacity.slots.binary_search(&shape).is_ok(),
                (_, Some(field)) => {
                    let (ty, owner) =
                        (program.class(class).name, program.class(program.field_owner(field)).name);
                    program.is_subtype(ty, owner)
                        || program
                            .subclasses(owner)
                            .iter()
                            .any(|&class| program.is_subtype(program.class(class).name, ty))
                }
                // Which object it is can be the secret, and a call on it then shows that.
                _ => capacity.has_text || self.settings.implicit,
            }
    }
}
