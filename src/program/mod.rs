//! An app's classes, linked as Android links them.

mod app;
mod dispatch;
mod hierarchy;
mod resolve;

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

pub use self::app::App;
pub(crate) use self::dispatch::{Implementation, Targets};
use self::hierarchy::Hierarchy;
use crate::error::Result;
use crate::ir::{
    Access, ClassDef, Code, FieldDef, FieldRef, MethodDef, NameId, Names, Proto, Selector, TypeId, id,
};
use crate::platform::PlatformClass;

id!(/** A class that the app defines, in the order of their names. */ ClassId);
id!(/** A method that the app defines, in the order of their classes. */ MethodId);
id!(/** A field that the app defines, in the order of their classes. */ FieldId);

struct LinkedClass {
    /// An index into `Code::classes`.
    definition: usize,
    methods: Range<u32>,
    fields: Range<u32>,
}

pub(crate) struct Program {
    pub code: Code,
    classes: Vec<LinkedClass>,
    method_owners: Vec<ClassId>,
    field_owners: Vec<ClassId>,
    hierarchy: Hierarchy,
    methods_by_selector: FxHashMap<(ClassId, Selector), MethodId>,
    fields_by_name: FxHashMap<FieldRef, FieldId>,
    methods_by_name: OnceLock<FxHashMap<NameId, Vec<MethodId>>>,
    fields_by_simple_name: OnceLock<FxHashMap<NameId, Vec<FieldId>>>,
    /// Definitions that never load, because an earlier one or the platform has the same name.
    pub ignored_classes: usize,
}

impl Program {
    pub fn link(mut code: Code) -> Result<Self> {
        let loaded = loaded_definitions(&code);
        let hierarchy = Hierarchy::new(&mut code, &loaded)?;
        let mut program = Self {
            ignored_classes: code.classes.len() - loaded.len(),
            code,
            classes: Vec::with_capacity(loaded.len()),
            method_owners: Vec::new(),
            field_owners: Vec::new(),
            hierarchy,
            methods_by_selector: FxHashMap::default(),
            fields_by_name: FxHashMap::default(),
            methods_by_name: OnceLock::new(),
            fields_by_simple_name: OnceLock::new(),
        };
        program
            .methods_by_selector
            .reserve(program.code.classes.iter().map(|class| class.methods.len()).sum());
        program.fields_by_name.reserve(program.code.classes.iter().map(|class| class.fields.len()).sum());
        for definition in loaded {
            program.number_members(definition);
        }
        Ok(program)
    }

    fn number_members(&mut self, definition: usize) {
        let class = ClassId(self.classes.len() as u32);
        let (def, names) = (&self.code.classes[definition], &self.code.names);
        let (first_method, first_field) = (self.method_owners.len() as u32, self.field_owners.len() as u32);
        for method in &def.methods {
            let id = MethodId(self.method_owners.len() as u32);
            self.methods_by_selector.entry((class, names.method(method.method).selector)).or_insert(id);
            self.method_owners.push(class);
        }
        for field in &def.fields {
            let id = FieldId(self.field_owners.len() as u32);
            self.fields_by_name.entry(FieldRef { class: def.name, ..names.field(field.field) }).or_insert(id);
            self.field_owners.push(class);
        }
        self.classes.push(LinkedClass {
            definition,
            methods: first_method..self.method_owners.len() as u32,
            fields: first_field..self.field_owners.len() as u32,
        });
    }

    pub fn names(&self) -> &Names {
        &self.code.names
    }

    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    pub fn method_count(&self) -> usize {
        self.method_owners.len()
    }

    pub fn field_count(&self) -> usize {
        self.field_owners.len()
    }

    pub fn class_ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes.len() as u32).map(ClassId)
    }

    pub fn class(&self, class: ClassId) -> &ClassDef {
        &self.code.classes[self.classes[class.index()].definition]
    }

    pub fn class_named(&self, descriptor: &str) -> Option<ClassId> {
        self.app_class(self.names().find_type(descriptor)?)
    }

    pub fn is_concrete(&self, class: ClassId) -> bool {
        let access = self.class(class).access;
        !access.has(Access::ABSTRACT) && !access.has(Access::INTERFACE)
    }

    pub fn methods_of(&self, class: ClassId) -> impl Iterator<Item = MethodId> + use<> {
        self.classes[class.index()].methods.clone().map(MethodId)
    }

    pub fn fields_of(&self, class: ClassId) -> impl Iterator<Item = FieldId> + Clone + use<> {
        self.classes[class.index()].fields.clone().map(FieldId)
    }

    pub fn method_owner(&self, method: MethodId) -> ClassId {
        self.method_owners[method.index()]
    }

    pub fn field_owner(&self, field: FieldId) -> ClassId {
        self.field_owners[field.index()]
    }

    pub fn method(&self, method: MethodId) -> &MethodDef {
        let owner = self.method_owner(method);
        &self.class(owner).methods[(method.0 - self.classes[owner.index()].methods.start) as usize]
    }

    pub fn field(&self, field: FieldId) -> &FieldDef {
        let owner = self.field_owner(field);
        &self.class(owner).fields[(field.0 - self.classes[owner.index()].fields.start) as usize]
    }

    pub fn selector(&self, method: MethodId) -> Selector {
        self.names().method(self.method(method).method).selector
    }

    pub fn method_name(&self, method: MethodId) -> &str {
        self.names().name(self.selector(method).name)
    }

    pub fn proto(&self, method: MethodId) -> &Proto {
        self.names().proto(self.selector(method).proto)
    }

    pub fn is_static(&self, method: MethodId) -> bool {
        self.method(method).access.has(Access::STATIC)
    }

    pub fn field_type(&self, field: FieldId) -> TypeId {
        self.names().field(self.field(field).field).ty
    }

    pub fn method_signature(&self, method: MethodId) -> String {
        self.names().method_signature(self.names().method(self.method(method).method))
    }

    pub fn field_signature(&self, field: FieldId) -> String {
        self.names().field_signature(self.names().field(self.field(field).field))
    }

    /// The methods of `class` with this name.
    pub fn methods_called<'a>(
        &'a self,
        class: ClassId,
        name: &str,
    ) -> impl Iterator<Item = MethodId> + use<'a> {
        let name = self.names().find_name(name);
        self.methods_of(class).filter(move |&method| Some(self.selector(method).name) == name)
    }

    /// Every method of the app with this name.
    pub fn all_methods_called(&self, name: &str) -> &[MethodId] {
        let methods = (0..self.method_count() as u32).map(MethodId);
        self.by_name(&self.methods_by_name, methods.map(|method| (self.selector(method).name, method)), name)
    }

    pub fn all_fields_called(&self, name: &str) -> &[FieldId] {
        let fields = (0..self.field_count() as u32).map(FieldId);
        self.by_name(
            &self.fields_by_simple_name,
            fields.map(|field| (self.names().field(self.field(field).field).name, field)),
            name,
        )
    }

    fn by_name<'a, T>(
        &self,
        index: &'a OnceLock<FxHashMap<NameId, Vec<T>>>,
        members: impl Iterator<Item = (NameId, T)>,
        name: &str,
    ) -> &'a [T] {
        let index = index.get_or_init(|| {
            let mut index: FxHashMap<NameId, Vec<T>> = FxHashMap::default();
            members.for_each(|(name, member)| index.entry(name).or_default().push(member));
            index
        });
        self.names().find_name(name).and_then(|name| index.get(&name)).map_or(&[], Vec::as_slice)
    }
}

/// The definitions that a device loads, sorted by name: the first of each name, unless the
/// platform has that class on every device.
fn loaded_definitions(code: &Code) -> Vec<usize> {
    let name = |&index: &usize| code.names.descriptor(code.classes[index].name);
    let mut seen = vec![false; code.names.type_count()];
    let mut loaded: Vec<usize> = (0..code.classes.len())
        .filter(|&index| !std::mem::replace(&mut seen[code.classes[index].name.index()], true))
        .filter(|index| !PlatformClass::find(name(index)).is_some_and(|class| class.is_on_every_device()))
        .collect();
    loaded.sort_by_key(name);
    loaded
}
