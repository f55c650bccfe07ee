//! Finds the declaration that a reference to a field or method means.

use super::{ClassId, FieldId, MethodId, Program};
use crate::ir::{Access, FieldRef, FieldRefId, Selector, TypeId};

impl Program {
    /// The field's representative: its declaration, whichever subclass the code names.
    /// `None` if the app does not declare it.
    pub fn resolve_field(&self, field: FieldRefId, is_static: bool) -> Option<FieldId> {
        let field = self.names().field(field);
        self.supertypes(field.class).iter().find_map(|&class| {
            let found = *self.fields_by_name.get(&FieldRef { class, ..field })?;
            (self.field(found).access.has(Access::STATIC) == is_static).then_some(found)
        })
    }

    pub fn declared_method(&self, class: ClassId, selector: Selector) -> Option<MethodId> {
        self.methods_by_selector.get(&(class, selector)).copied()
    }

    /// The app's nearest declaration of `selector`: in a superclass, or else in an interface.
    pub fn resolve_method(&self, ty: TypeId, selector: Selector) -> Option<MethodId> {
        let declared = |ty| self.declared_method(self.app_class(ty)?, selector);
        self.superclasses(ty)
            .find_map(declared)
            .or_else(|| self.supertypes(ty).iter().copied().find_map(declared))
    }

    /// Whether code that the app does not define may declare `selector` in `ty` itself.
    pub fn may_declare_outside(&self, ty: TypeId, selector: Selector) -> bool {
        let arity = self.names().proto(selector.proto).parameters.len();
        match self.platform_class(ty) {
            Some(class) => class.declares_method(self.names().name(selector.name), arity).is_some(),
            None => self.app_class(ty).is_none(),
        }
    }

    /// The static initializers that the first use of `class` may run.
    pub fn initializers(&self, class: ClassId) -> impl Iterator<Item = MethodId> {
        let classes = self.supertypes(self.class(class).name).iter().filter_map(|&ty| self.app_class(ty));
        classes.flat_map(|class| self.methods_called(class, "<clinit>"))
    }
}
