//! Subtyping over the app's classes and the platform's.

use std::ops::Range;

use super::{ClassId, Program};
use crate::error::{Result, fail};
use crate::ir::{Code, TypeId};
use crate::platform::PlatformClass;

/// Real classes have under a hundred supertypes. The limit keeps linking linear.
const MAX_SUPERTYPES: usize = 2048;
/// Bounds the supertypes that all classes take from their parents, repeats included.
const MAX_INHERITED: usize = 1 << 25;
const OBJECT: &str = "Ljava/lang/Object;";

#[derive(Default)]
struct TypeNode {
    app: Option<ClassId>,
    platform: Option<PlatformClass>,
    superclass: Option<TypeId>,
    /// The direct interfaces, then the superclass: the order in which Android looks for a field.
    parents: Vec<TypeId>,
    supertypes: Range<usize>,
    subclasses: Vec<ClassId>,
}

pub(super) struct Hierarchy {
    types: Vec<TypeNode>,
    supertypes: Vec<TypeId>,
    object: TypeId,
}

impl Hierarchy {
    pub fn new(code: &mut Code, loaded: &[usize]) -> Result<Self> {
        let object = code.names.intern_type(OBJECT);
        let mut hierarchy = Self { types: Vec::new(), supertypes: Vec::new(), object };
        hierarchy.types.resize_with(code.names.type_count(), TypeNode::default);
        for (class, &definition) in loaded.iter().enumerate() {
            let def = &code.classes[definition];
            let node = &mut hierarchy.types[def.name.index()];
            node.app = Some(ClassId(class as u32));
            node.superclass = def.superclass;
            node.parents.clone_from(&def.interfaces);
        }
        hierarchy.add_platform_parents(code);
        hierarchy.close(code)?;
        for (class, &definition) in loaded.iter().enumerate() {
            for at in hierarchy.types[code.classes[definition].name.index()].supertypes.clone() {
                hierarchy.types[hierarchy.supertypes[at].index()].subclasses.push(ClassId(class as u32));
            }
        }
        Ok(hierarchy)
    }

    /// Interns the platform's supertypes on the way, so the list of types grows while it is walked.
    fn add_platform_parents(&mut self, code: &mut Code) {
        let mut index = 0;
        while index < self.types.len() {
            let ty = TypeId(index as u32);
            let descriptor = code.names.descriptor(ty);
            let is_reference = descriptor.starts_with(['L', '[']);
            let node = &mut self.types[index];
            node.platform = PlatformClass::find(descriptor);
            if let (Some(class), None) = (node.platform, node.app) {
                node.superclass =
                    class.superclass().map(|parent| code.names.intern_type(parent.descriptor()));
                node.parents =
                    class.interfaces().map(|parent| code.names.intern_type(parent.descriptor())).collect();
            }
            if is_reference && ty != self.object {
                node.parents.push(*node.superclass.get_or_insert(self.object));
            }
            self.types.resize_with(code.names.type_count(), TypeNode::default);
            index += 1;
        }
    }

    /// Lists the supertypes of each type after those of its parents, without recursion.
    fn close(&mut self, code: &Code) -> Result<()> {
        let mut on_path = vec![false; self.types.len()];
        let mut listed_for = vec![usize::MAX; self.types.len()];
        let (mut path, mut inherited) = (Vec::new(), 0);
        for start in 0..self.types.len() {
            if self.types[start].supertypes.is_empty() {
                path.push((start, 0));
            }
            while let Some((ty, next)) = path.pop() {
                on_path[ty] = true;
                if let Some(parent) = self.types[ty].parents.get(next).map(|parent| parent.index()) {
                    if on_path[parent] {
                        fail!("class {} is its own supertype", code.names.java_type(TypeId(parent as u32)));
                    }
                    path.push((ty, next + 1));
                    if self.types[parent].supertypes.is_empty() {
                        path.push((parent, 0));
                    }
                    continue;
                }
                on_path[ty] = false;
                let parents = self.types[ty].parents.iter();
                inherited += parents.map(|parent| self.types[parent.index()].supertypes.len()).sum::<usize>();
                if inherited > MAX_INHERITED {
                    fail!("the classes inherit more than {MAX_INHERITED} supertypes in all");
                }
                if self.list_supertypes(ty, &mut listed_for) > MAX_SUPERTYPES {
                    let name = code.names.java_type(TypeId(ty as u32));
                    fail!("class {name} has more than {MAX_SUPERTYPES} supertypes");
                }
            }
        }
        Ok(())
    }

    fn list_supertypes(&mut self, ty: usize, listed_for: &mut [usize]) -> usize {
        let start = self.supertypes.len();
        self.supertypes.push(TypeId(ty as u32));
        for parent in &self.types[ty].parents {
            for at in self.types[parent.index()].supertypes.clone() {
                let ancestor = self.supertypes[at];
                if std::mem::replace(&mut listed_for[ancestor.index()], ty) != ty {
                    self.supertypes.push(ancestor);
                }
            }
        }
        self.types[ty].supertypes = start..self.supertypes.len();
        self.supertypes.len() - start
    }
}

impl Program {
    fn node(&self, ty: TypeId) -> &TypeNode {
        &self.hierarchy.types[ty.index()]
    }

    pub fn object_type(&self) -> TypeId {
        self.hierarchy.object
    }

    pub fn app_class(&self, ty: TypeId) -> Option<ClassId> {
        self.node(ty).app
    }

    /// A type can be both the app's and the platform's, when only some devices have it.
    pub fn platform_class(&self, ty: TypeId) -> Option<PlatformClass> {
        self.node(ty).platform
    }

    /// The type itself, then every class and interface above it.
    pub fn supertypes(&self, ty: TypeId) -> &[TypeId] {
        &self.hierarchy.supertypes[self.node(ty).supertypes.clone()]
    }

    /// The type itself, then its superclasses from the nearest up.
    pub fn superclasses(&self, ty: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(ty), |&ty| self.node(ty).superclass)
    }

    /// The app's classes and interfaces at or below the type, in order.
    pub fn subclasses(&self, ty: TypeId) -> &[ClassId] {
        &self.node(ty).subclasses
    }

    pub fn is_subtype(&self, ty: TypeId, bound: TypeId) -> bool {
        self.supertypes(ty).contains(&bound)
    }

    /// The nearest superclass that the app does not define.
    pub fn platform_base(&self, ty: TypeId) -> TypeId {
        self.superclasses(ty).find(|&ty| self.app_class(ty).is_none()).unwrap_or(self.object_type())
    }

    /// The descriptors of [`Self::supertypes`], as patterns want them.
    pub fn owners(&self, ty: TypeId) -> Vec<&str> {
        self.supertypes(ty).iter().map(|&ty| self.names().descriptor(ty)).collect()
    }

    /// The same for a class that the app names only in a string.
    pub fn owners_of<'a>(&'a self, descriptor: &'a str) -> Vec<&'a str> {
        if let Some(ty) = self.names().find_type(descriptor) {
            return self.owners(ty);
        }
        let Some(class) = PlatformClass::find(descriptor) else { return vec![descriptor] };
        class.ancestry().into_iter().map(PlatformClass::descriptor).collect()
    }
}
