//! Virtual dispatch: which method runs for which class of receiver.

use rustc_hash::FxHashMap;

use super::{ClassId, MethodId, Program};
use crate::ir::{Access, MethodRef, Selector, TypeId};

/// What a call runs on one class. Both can be set where the platform's table is not exact.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Implementation {
    pub app: Option<MethodId>,
    /// Code that the app does not define may run.
    pub outside: bool,
}

/// What a virtual call can run, by the class hierarchy.
#[derive(Debug, Default)]
pub(crate) struct Targets {
    /// Each concrete class that runs a method of the app, in order.
    pub by_class: Vec<(ClassId, MethodId)>,
    /// The distinct methods among those.
    pub methods: Vec<MethodId>,
    pub outside: bool,
}

impl Program {
    /// Takes part in virtual dispatch.
    pub fn is_virtual(&self, method: MethodId) -> bool {
        let access = self.method(method).access;
        !access.has(Access::STATIC)
            && !access.has(Access::PRIVATE)
            && !self.method_name(method).starts_with('<')
    }

    /// The method that `selector` runs on an instance of `ty`.
    pub fn implementation(&self, ty: TypeId, selector: Selector) -> Implementation {
        let mut outside = false;
        for class in self.superclasses(ty) {
            outside |= self.may_declare_outside(class, selector);
            if let Some(method) = self.virtual_method(class, selector) {
                let app = (!self.method(method).access.has(Access::ABSTRACT)).then_some(method);
                return Implementation { app, outside };
            }
        }
        let app = self.default_method(ty, selector);
        Implementation { app, outside: outside || app.is_none() }
    }

    fn virtual_method(&self, ty: TypeId, selector: Selector) -> Option<MethodId> {
        self.declared_method(self.app_class(ty)?, selector).filter(|&method| self.is_virtual(method))
    }

    /// The default method of the most specific interface that has one.
    fn default_method(&self, ty: TypeId, selector: Selector) -> Option<MethodId> {
        let owner = |method| self.class(self.method_owner(method)).name;
        self.supertypes(ty)
            .iter()
            .filter_map(|&ty| self.virtual_method(ty, selector))
            .filter(|&method| !self.method(method).access.has(Access::ABSTRACT))
            .reduce(|best, other| if self.is_subtype(owner(other), owner(best)) { other } else { best })
    }

    /// What a virtual call of `called` runs on an instance of `class`.
    pub fn dispatch(&self, called: MethodRef, class: ClassId) -> Implementation {
        let ty = self.class(class).name;
        match self.resolve_method(called.class, called.selector) {
            Some(declared) if !self.is_virtual(declared) => {
                Implementation { app: Some(declared), outside: false }
            }
            Some(declared) if self.is_package_private(declared) => self.override_in_package(declared, ty),
            _ => self.implementation(ty, called.selector),
        }
    }

    fn is_package_private(&self, method: MethodId) -> bool {
        let access = self.method(method).access;
        let in_interface = self.class(self.method_owner(method)).access.has(Access::INTERFACE);
        !access.has(Access::PUBLIC) && !access.has(Access::PROTECTED) && !in_interface
    }

    /// A package-private method is overridden only from its own package, or through an override
    /// that made it visible.
    fn override_in_package(&self, declared: MethodId, ty: TypeId) -> Implementation {
        let package = |method| {
            let descriptor = self.names().descriptor(self.class(self.method_owner(method)).name);
            descriptor.rsplit_once('/').map(|(package, _)| package)
        };
        let selector = self.selector(declared);
        let below: Vec<_> = self
            .superclasses(ty)
            .filter_map(|class| self.virtual_method(class, selector))
            .take_while(|&method| method != declared)
            .collect();
        let mut visible = false;
        let mut chosen = declared;
        for &method in below.iter().rev() {
            if visible || package(method) == package(declared) {
                visible |= !self.is_package_private(method);
                chosen = method;
            }
        }
        Implementation {
            app: (!self.method(chosen).access.has(Access::ABSTRACT)).then_some(chosen),
            outside: false,
        }
    }

    /// As [`Self::dispatch`], without climbing the same long chain of classes for each class on it.
    fn dispatch_in_family(
        &self,
        called: MethodRef,
        mut class: ClassId,
        known: &mut FxHashMap<ClassId, Implementation>,
    ) -> Implementation {
        const SHALLOW: usize = 32;
        let size = |class| self.supertypes(self.class(class).name).len();
        if size(class) <= SHALLOW {
            return self.dispatch(called, class);
        }
        let mut path = Vec::new();
        let found = loop {
            if let Some(&found) = known.get(&class) {
                break found;
            }
            path.push(class);
            let def = self.class(class);
            let only_inherits = |&parent: &ClassId| {
                size(class) == size(parent) + 1
                    && self.platform_class(def.name).is_none()
                    && self.declared_method(class, called.selector).is_none()
            };
            match def.superclass.and_then(|ty| self.app_class(ty)).filter(only_inherits) {
                Some(parent) => class = parent,
                None => break self.dispatch(called, class),
            }
        };
        known.extend(path.into_iter().map(|class| (class, found)));
        found
    }

    pub fn targets(&self, called: MethodRef) -> Targets {
        let mut targets = Targets { outside: self.app_class(called.class).is_none(), ..Targets::default() };
        let (mut any_concrete, mut known) = (false, FxHashMap::default());
        for &class in self.subclasses(called.class).iter().filter(|&&class| self.is_concrete(class)) {
            let implementation = self.dispatch_in_family(called, class, &mut known);
            targets.outside |= implementation.outside;
            targets.by_class.extend(implementation.app.map(|method| (class, method)));
            any_concrete = true;
        }
        targets.methods = targets.by_class.iter().map(|&(_, method)| method).collect();
        if !any_concrete {
            // The subclasses are elsewhere, as in a library: they may inherit this method or replace it.
            targets.outside = true;
            targets.methods.extend(self.implementation(called.class, called.selector).app);
        }
        targets.methods.sort_unstable();
        targets.methods.dedup();
        targets
    }
}
