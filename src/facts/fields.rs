//! How the data in each field is tracked, and what an object of each class can hold.

use super::Subject;
use super::places::{self, CALLBACK_CONTROL, CALLBACK_INPUT};
use crate::ir::{Access, TypeId};
use crate::program::{ClassId, FieldId};
use crate::rules::Way;
use crate::rules::domain::{Place, PlaceKind};

/// A class with more fields than this keeps them in cells.
const SMALL: usize = 8;
/// The nodes of a data structure have no more subclasses than this.
const WIDE: usize = 12;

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
    /// Anything that library code puts there.
    pub is_container: bool,
    /// The slots of its callbacks and the places of their text, sorted.
    slots: Vec<Place>,
}

impl Subject {
    pub(super) fn instance_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> + Clone {
        self.program()
            .fields_of(class)
            .filter(|&field| !self.program().field(field).access.has(Access::STATIC))
    }

    pub(super) fn app_superclasses(&self, ty: TypeId) -> impl Iterator<Item = ClassId> {
        self.program().superclasses(ty).map_while(|ty| self.program().app_class(ty))
    }

    pub(super) fn tracking(&self, field: FieldId) -> Tracking {
        let (program, class) = (self.program(), self.program().field_owner(field));
        let all = self.class_info(class).fields.get_or_init(|| {
            let (is_plain, is_small) = (self.is_plain(class), self.instance_fields(class).count() <= SMALL);
            let is_holder = is_plain && self.is_holder(class);
            let choose = |field| match self.element_type(field) {
                _ if !is_plain || program.field(field).access.has(Access::STATIC) => Tracking::Cell,
                Some(ty)
                    if is_holder
                        && (self.holds_anything(ty, class)
                            || ty != program.field_type(field) && self.traits(ty).immutable) =>
                {
                    Tracking::Everywhere
                }
                Some(ty)
                    if !self.traits(ty).immutable
                        && ty != program.object_type()
                        && !self.traits(ty).collection =>
                {
                    Tracking::Cell
                }
                _ if is_small => Tracking::Nearby,
                _ => Tracking::Cell,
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

    /// Whether a field of this type in `owner` says nothing about what it holds: it is `Object`, a
    /// collection, or a node of the same data structure.
    fn holds_anything(&self, ty: TypeId, owner: ClassId) -> bool {
        let program = self.program();
        let package = |ty| program.names().descriptor(ty).rsplit_once('/').map(|(package, _)| package);
        let is_node = || {
            package(ty) == package(program.class(owner).name)
                && program.subclasses(ty).len() <= WIDE
                && self
                    .app_superclasses(ty)
                    .any(|class| self.has_erased_field(class) || self.is_view_of_holder(class))
        };
        ty == program.object_type() || self.traits(ty).collection || is_node()
    }

    /// A generic class that hands out collections, such as the helper behind a map's key set.
    fn is_view_of_holder(&self, class: ClassId) -> bool {
        self.instance_fields(class).any(|field| self.traits(self.program().field_type(field)).collection)
            && self.is_holder(class)
    }

    /// A class whose methods or fields are generic. A function is not one, although it captures values.
    fn is_holder(&self, class: ClassId) -> bool {
        let (program, object) = (self.program(), self.program().object_type());
        let is_generic = |method| {
            let proto = program.proto(method);
            let is_objects_own = || program.may_declare_outside(object, program.selector(method));
            (proto.result == object || proto.parameters.contains(&object))
                && !program.method(method).access.has(Access::SYNTHETIC)
                && !is_objects_own()
        };
        let is_own_collection = || {
            let ty = program.class(class).name;
            self.traits(ty).collection && self.app_superclasses(ty).any(|class| self.has_erased_field(class))
        };
        (self.has_erased_field(class) || program.methods_of(class).any(is_generic) || is_own_collection())
            && !self.is_function(class)
    }

    /// A lambda, continuation or the like: little more than the implementation of one widely used method.
    fn is_function(&self, class: ClassId) -> bool {
        const FEW_METHODS: usize = 6;
        let program = self.program();
        let is_own_callback = |&(method, callers): &(crate::program::MethodId, super::classes::Callers)| {
            callers.is_followed
                && program.method_owner(method) == class
                && !program.may_declare_outside(program.object_type(), program.selector(method))
        };
        let above = program.supertypes(program.class(class).name).iter().skip(1);
        let has_many_peers = || {
            above
                .clone()
                .any(|&ty| program.app_class(ty).is_some() && program.subclasses(ty).len() > 4 * WIDE)
        };
        program.methods_of(class).count() <= FEW_METHODS
            && !self.traits(program.class(class).name).collection
            && (has_many_peers() || self.callbacks_of(class).iter().any(is_own_callback))
    }

    /// The platform hands out its own objects in too many ways to follow them, and what a handler writes
    /// into an exception is not followed back to the `throw`.
    fn is_plain(&self, class: ClassId) -> bool {
        let (program, def) = (self.program(), self.program().class(class));
        let base = program.platform_base(def.name);
        let is_throwable = |ty| program.names().descriptor(ty) == "Ljava/lang/Throwable;";
        !program.superclasses(base).any(is_throwable)
            && program.platform_class(base).is_some()
            && !self.traits(base).ambient
            && !def.access.has(Access::ENUM)
    }

    /// The fields of a serializable object whose data it does not take everywhere. Functions are
    /// serializable in Kotlin, and are left out.
    pub(super) fn serialized_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> {
        let (program, def) = (self.program(), self.program().class(class));
        let is_function = || self.is_function(class);
        let is_serializable = self.traits(def.name).serializable;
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
            for class in concrete {
                let own = self.class_info(class).own_capacity.get_or_init(|| self.own_capacity(class));
                capacity.is_container |= own.is_container;
                capacity.slots.extend(&own.slots);
            }
            capacity.slots.sort_unstable();
            capacity.slots.dedup();
            capacity
        })
    }

    fn own_capacity(&self, class: ClassId) -> Capacity {
        let mut capacity = Capacity::default();
        let (program, ty) = (self.program(), self.program().class(class).name);
        let base = program.platform_base(ty);
        let is_own_type = |field| program.field_type(field) == ty;
        if base == program.object_type()
            && self.traits(ty).collection
            && self.instance_fields(class).next().is_none()
            && program.fields_of(class).any(is_own_type)
        {
            // One empty collection is shared by the whole app, and nothing can be put into it.
            return capacity;
        }
        let is_enum = program.class(class).access.has(Access::ENUM);
        capacity.is_container |= base != program.object_type() && !self.traits(base).stateless && !is_enum;
        if self.serialized_fields(class).next().is_some() {
            capacity.slots.push(places::SERIALIZED);
        }
        for (method, callers) in self.callbacks_of(class) {
            let proto = program.proto(method);
            let is_data = self.traits(proto.result).immutable;
            if callers.keeps_result && is_data {
                capacity.slots.push(self.text_place(ty, program.selector(method)));
            }
            capacity.is_container |=
                callers.keeps_result && !is_data || callers.with_contents && !proto.parameters.is_empty();
            if callers.platform && !callers.is_lifecycle && !proto.parameters.is_empty() {
                capacity.slots.push(CALLBACK_INPUT);
            }

            if callers.through_slots {
                let slots = self.call_slots(program.selector(method));
                capacity.slots.extend((0..proto.parameters.len()).map(|index| slots.argument(index)));
                capacity.slots.push(slots.result());
            }
        }
        capacity
    }

    pub(super) fn can_hold(&self, class: ClassId, way: Way, shape: Place) -> bool {
        let (program, capacity) = (self.program(), self.capacity(class));
        capacity.is_container
            || match (shape.kind(), self.field_at(shape)) {
                (PlaceKind::Whole, _) => true,
                _ if places::is_fleeting(shape) || shape == CALLBACK_CONTROL => true,
                (PlaceKind::Slot(slot), _) => capacity.slots.binary_search(&places::slot_of(slot)).is_ok(),
                (_, Some(field)) => {
                    let (ty, owner) =
                        (program.class(class).name, program.class(program.field_owner(field)).name);
                    program.is_subtype(ty, owner)
                        || program
                            .subclasses(owner)
                            .iter()
                            .any(|&class| program.is_subtype(program.class(class).name, ty))
                }
                _ if places::is_text(shape) => capacity.slots.binary_search(&shape).is_ok(),
                // Which object it is can be the secret.
                _ => {
                    way == Way::Forward
                        && (self.settings.implicit || program.class(class).access.has(Access::ENUM))
                }
            }
    }
}
