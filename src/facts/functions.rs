//! The functions that the rules declare. Their arguments may come from a forged certificate.

use super::fields::Tracking;
use super::{Subject, UnitKind, places};
use crate::ir::TypeId;
use crate::program::{ClassId, FieldId};
use crate::rules::domain::{Class, Place, PlaceKind, Port, PortKind, Unit};
use crate::rules::{Depth, Functions, Way};

impl Subject {
    pub fn class_of(&self, class: Class) -> Option<ClassId> {
        ((class.0 as usize) < self.program().class_count()).then_some(ClassId(class.0))
    }

    pub fn field_at(&self, place: Place) -> Option<FieldId> {
        let PlaceKind::Field(field) = place.kind() else { return None };
        ((field as usize) < self.program().field_count()).then_some(FieldId(field))
    }

    fn type_of(&self, class: Class) -> Option<TypeId> {
        Some(self.program().class(self.class_of(class)?).name)
    }
}

impl Functions for Subject {
    fn dispatch(&self, node: Unit, class: Class) -> Option<Unit> {
        let UnitKind::Dispatch(called) = self.unit_kind(node)? else { return None };
        let by_class = &self.callee(called).dispatch(self, called).targets.by_class;
        let found = by_class.binary_search_by_key(&class.0, |(class, _)| class.0).ok()?;
        Some(self.method_unit(by_class[found].1))
    }

    fn is_subclass(&self, class: Class, bound: Class) -> bool {
        self.type_of(class)
            .zip(self.type_of(bound))
            .is_none_or(|(ty, bound)| self.program().is_subtype(ty, bound))
    }

    fn follows_receiver(&self, method: Unit) -> bool {
        let owner = |method| self.program().class(self.program().method_owner(method)).name;
        self.unit_method(method).is_some_and(|method| self.follows_parameter_classes(owner(method)))
    }

    fn is_source(&self, port: Port) -> bool {
        matches!(port.kind(), PortKind::Source(_))
    }

    fn is_sink(&self, port: Port) -> bool {
        matches!(port.kind(), PortKind::Sink(_))
    }

    fn is_field(&self, port: Port) -> bool {
        matches!(port.kind(), PortKind::Field(_))
    }

    fn field_port(&self, field: Place) -> Option<Port> {
        self.field_at(field).map(|field| Port::new(PortKind::Field(field.0)))
    }

    fn is_hidden(&self, shape: Place) -> bool {
        matches!(shape.kind(), PlaceKind::Field(_) | PlaceKind::Slot(_))
    }

    fn is_of_object(&self, shape: Place) -> bool {
        self.is_hidden(shape) || shape == Place::WHOLE || places::is_text(shape)
    }

    fn is_carried(&self, field: Place) -> bool {
        self.field_at(field).is_none_or(|field| self.tracking(field) != Tracking::Cell)
    }

    fn is_carried_nearby(&self, field: Place) -> bool {
        self.field_at(field).is_some_and(|field| self.tracking(field) == Tracking::Nearby)
    }

    fn is_serialized(&self, shape: Place) -> bool {
        !places::is_in_transit(shape)
    }

    fn is_declared(&self, field: Place) -> bool {
        self.field_at(field).is_some()
    }

    fn shape_of(&self, field: Place, way: Way, inner: Place) -> Option<Place> {
        Some(match field.kind() {
            PlaceKind::Slot(slot) => places::slot_shape(slot, way == Way::Backward, inner),
            _ => field,
        })
    }

    fn field_of(&self, shape: Place) -> Option<Place> {
        match shape.kind() {
            PlaceKind::Slot(shape) => Some(places::slot_of(shape)),
            PlaceKind::Field(_) => Some(shape),
            _ => None,
        }
    }

    fn is_in_transit(&self, shape: Place) -> bool {
        places::is_in_transit(shape)
    }

    fn is_fleeting(&self, shape: Place) -> bool {
        places::is_fleeting(shape)
    }

    fn is_storable(&self, shape: Place) -> bool {
        !places::is_fleeting(shape) || self.field_of(shape).is_some_and(places::is_exception)
    }

    fn is_request(&self, shape: Place) -> bool {
        places::is_request(shape)
    }

    fn fits(&self, class: Class, way: Way, depth: Depth, shape: Place) -> Option<Depth> {
        let is_flat = || self.class_of(class).is_some_and(|class| !self.capacity(class).is_container);
        let is_copied = class == Class::COPYING && !places::is_request(shape);
        let depth = match depth {
            Depth::Inside if is_copied => return None,
            Depth::Deeper if is_copied => Depth::Surface,
            Depth::Inside if self.is_of_object(shape) && shape != Place::WHOLE && is_flat() => return None,
            Depth::Inside | Depth::Deeper if is_flat() => Depth::Surface,
            _ => depth,
        };
        self.may_carry(class, way, depth, shape).then_some(depth)
    }
}

impl Subject {
    fn may_carry(&self, class: Class, way: Way, depth: Depth, shape: Place) -> bool {
        if way == Way::Forward && depth == Depth::Surface && places::is_request(shape) {
            return class == Class::INBOX;
        }
        match (class, self.class_of(class)) {
            (_, Some(class)) => self.can_hold(class, way, shape),
            (Class::COPY, _) => way == Way::Forward,
            (Class::KEPT, _) => way == Way::Forward || places::is_request(shape),
            (Class::INBOX, _) => way == Way::Backward,
            (Class::SCALAR, _) => match self.field_at(shape) {
                Some(field) => {
                    self.traits(self.program().class(self.program().field_owner(field)).name).scalar
                }
                None => !self.is_hidden(shape) || places::is_fleeting(shape),
            },
            (Class::DATA, _) => !self.is_hidden(shape) && !places::is_text(shape),
            (Class::HANDLE, _) => places::is_in_transit(shape) || self.settings.implicit,
            _ => true,
        }
    }
}
