//! Finds and parses every module that a spec uses, in the order in which TLC reads them.
//!
//! A module is sought beside the spec, then further down in the spec's own file, then in the library
//! folders, and last among the built-in ones. A built-in module only ever imports built-in modules.
//! For a user's copy of a built-in module the original is read too, as some operators keep its meaning.

pub(crate) mod algorithms;
pub(crate) mod library;
pub(crate) mod text;

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use self::algorithms::Algorithms;
use crate::ir::Program;
use crate::pluscal::find_algorithm;
use crate::problem::{LoadErrorKind, Problem, Result, suggest};
use crate::source::Span;
use crate::syntax::{Module, Name, Parsed, Unit, find_header, parse_module};

/// Names folders to search, as TLC's Java property `TLA-Library` does.
const LIBRARY_VARIABLES: [&str; 2] = ["TLA_LIBRARY", "TLA-Library"];

/// A module, with its name again if it is built in.
#[derive(Clone, Copy)]
pub(crate) struct ModuleRef<'m> {
    pub module: &'m Module,
    pub built_in: Option<&'static str>,
}

struct Loaded {
    parsed: Arc<Parsed>,
    built_in: Option<&'static str>,
}

/// The root module and all that it imports.
#[derive(Default)]
pub(crate) struct Modules {
    loaded: Vec<Loaded>,
    /// By name, and by whether a built-in module asks.
    by_name: FxHashMap<(String, bool), usize>,
    pub warnings: Vec<String>,
    /// Whether a file holds a PlusCal algorithm.
    pub has_algorithm: bool,
}

struct Importer<'a> {
    modules: Modules,
    /// The spec's folder, then the libraries.
    folders: Vec<PathBuf>,
    program: &'a mut Program,
    stop: &'a AtomicBool,
    /// The modules whose imports are being followed, and those that are done.
    path: Vec<usize>,
    done: Vec<bool>,
    algorithms: Option<&'a mut Algorithms>,
}

impl Modules {
    pub(crate) fn read(
        spec: &Path,
        libraries: &[PathBuf],
        algorithms: &mut Algorithms,
        program: &mut Program,
        stop: &AtomicBool,
    ) -> Result<Self> {
        if let Some(missing) = libraries.iter().find(|folder| !folder.is_dir()) {
            return Err(Problem::new(
                LoadErrorKind::Usage,
                format!("the library {} is not a folder", missing.display()),
            ));
        }
        let mut folders = vec![spec.parent().map_or_else(PathBuf::new, Path::to_owned)];
        folders.extend_from_slice(libraries);
        for value in LIBRARY_VARIABLES.iter().filter_map(std::env::var_os) {
            folders.extend(std::env::split_paths(&value));
        }
        let mut importer = Importer { algorithms: Some(algorithms), ..Importer::new(folders, program, stop) };
        let root = importer.read_file(spec)?;
        let name = importer.modules.loaded[root].parsed.module.name.text.clone();
        importer.modules.by_name.insert((name, false), root);
        importer.follow(root)?;
        importer.read_originals()?;
        Ok(importer.modules)
    }

    /// The module in `text` as the root. It has no folder in which to seek others.
    pub(crate) fn of_text(text: &str, program: &mut Program, stop: &AtomicBool) -> Result<Self> {
        let file = program.sources.add("(built in)".to_owned(), text.to_owned());
        let mut importer = Importer::new(Vec::new(), program, stop);
        let root = importer.parse(file, 0, None)?;
        importer.follow(root)?;
        Ok(importer.modules)
    }

    /// A built-in module as the root.
    pub(crate) fn built_in(name: &str, program: &mut Program, stop: &AtomicBool) -> Result<Self> {
        let mut importer = Importer::new(Vec::new(), program, stop);
        let root = importer.import(&Name { text: name.to_owned(), span: Span::default() }, true)?;
        importer.follow(root)?;
        Ok(importer.modules)
    }

    fn get(&self, index: usize) -> ModuleRef<'_> {
        ModuleRef { module: &self.loaded[index].parsed.module, built_in: self.loaded[index].built_in }
    }

    pub fn root(&self) -> ModuleRef<'_> {
        self.get(0)
    }

    /// The module that `from` imports by this name.
    pub fn imported(&self, name: &str, from: ModuleRef) -> Option<ModuleRef<'_>> {
        self.by_name.get(&(name.to_owned(), from.built_in.is_some())).map(|&index| self.get(index))
    }

    /// The built-in module of which `copy` is the user's version, if `copy` defines an overridden operator.
    pub fn original(&self, copy: ModuleRef) -> Option<ModuleRef<'_>> {
        let is_whole = self.loaded.iter().any(|loaded| std::ptr::eq(&loaded.parsed.module, copy.module));
        let index = self.by_name.get(&(copy.module.name.text.clone(), true))?;
        (is_whole && copy.built_in.is_none()).then(|| self.get(*index))
    }

    pub fn has_proof_library(&self) -> bool {
        self.loaded.iter().any(|loaded| loaded.built_in.is_some_and(library::is_proof_library))
    }
}

impl<'a> Importer<'a> {
    fn new(folders: Vec<PathBuf>, program: &'a mut Program, stop: &'a AtomicBool) -> Self {
        Importer {
            modules: Modules::default(),
            folders,
            program,
            stop,
            path: Vec::new(),
            done: Vec::new(),
            algorithms: None,
        }
    }

    /// Reads what a module imports, and then what those import.
    fn follow(&mut self, index: usize) -> Result<()> {
        self.path.push(index);
        let Loaded { parsed, built_in, .. } = &self.modules.loaded[index];
        let (names, built_in) = (parsed.imports.clone(), built_in.is_some());
        let imported = names.iter().map(|name| self.import(name, built_in)).collect::<Result<Vec<_>>>()?;
        for (name, import) in names.iter().zip(imported) {
            if let Some(start) = self.path.iter().position(|&open| open == import) {
                let cycle =
                    self.path[start..].iter().map(|&open| self.modules.get(open).module.name.text.as_str());
                let cycle = cycle.chain([name.text.as_str()]).collect::<Vec<_>>().join(" -> ");
                return Err(Problem::spec(
                    name.span,
                    format!("modules import each other in a cycle: {cycle}"),
                ));
            }
            if !self.done[import] {
                self.follow(import)?;
            }
        }
        self.path.pop();
        self.done[index] = true;
        Ok(())
    }

    /// Reads the built-in module behind each of the user's that defines an overridden operator.
    fn read_originals(&mut self) -> Result<()> {
        let count = self.modules.loaded.len();
        for index in 0..count {
            let ModuleRef { module: Module { name, units, .. }, built_in } = self.modules.get(index);
            let is_overridden = |unit: &Unit| matches!(unit, Unit::Definition(definition) if library::is_overridden(&name.text, &definition.name.text));
            if built_in.is_none() && units.iter().any(is_overridden) {
                let original = self.import(&name.clone(), true)?;
                self.follow(original)?;
            }
        }
        Ok(())
    }

    fn import(&mut self, name: &Name, built_in: bool) -> Result<usize> {
        let key = (name.text.clone(), built_in);
        if let Some(&known) = self.modules.by_name.get(&key) {
            return Ok(known);
        }
        let index = if built_in {
            let (name, text) = library::find(&name.text).ok_or_else(|| self.not_found(name))?;
            let file = self.program.sources.add(format!("{name}.tla (built in)"), text);
            self.parse(file, 0, Some(name))?
        } else {
            self.find(name)?.map_or_else(|| self.import(name, true), Ok)?
        };
        self.modules.by_name.insert(key, index);
        Ok(index)
    }

    /// A module of the user's.
    fn find(&mut self, name: &Name) -> Result<Option<usize>> {
        let paths = self.folders.iter().map(|folder| folder.join(format!("{}.tla", name.text)));
        let found = paths.enumerate().find(|(_, path)| path.is_file());
        if !matches!(found, Some((0, _))) {
            let root = &self.modules.loaded[0].parsed;
            let (file, text) =
                (root.module.name.span.file, self.program.sources.file(root.module.name.span.file));
            let mut headers = std::iter::successors(find_header(text, root.end), |&(start, _)| {
                find_header(text, start + text[start..].find("MODULE")?)
            });
            if let Some((start, _)) = headers.find(|&(_, header)| header == name.text) {
                return self.parse(file, start, None).map(Some);
            }
        }
        let Some((_, path)) = found else { return Ok(None) };
        let index = self.read_file(&path)?;
        let header = &self.modules.get(index).module.name;
        if header.text != name.text {
            let message = format!("{} holds module `{}`, not `{}`", path.display(), header.text, name.text);
            return Err(Problem::spec(header.span, message));
        }
        Ok(Some(index))
    }

    fn not_found(&self, Name { text, span }: &Name) -> Problem {
        if library::is_refused(text) {
            return Problem::spec(*span, format!("module `{text}` is not supported")).help(format!(
                "if its definitions are plain TLA+, put a copy of {text}.tla beside the spec"
            ));
        }
        let listings = self.folders.iter().filter_map(|folder| Path::new(".").join(folder).read_dir().ok());
        let files: Vec<_> =
            listings.flatten().filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
        let mut names: Vec<&str> = files.iter().filter_map(|file| file.strip_suffix(".tla")).collect();
        names.extend(library::names().map(|name| -> &str { name }));
        Problem::spec(*span, format!("cannot find module `{text}`"))
            .help(suggest(text, names))
            .help(format!("put {text}.tla beside the spec, or name its folder with `--library`"))
    }

    fn read_file(&mut self, path: &Path) -> Result<usize> {
        let text = text::read(path, LoadErrorKind::Spec)?;
        let start = find_header(&text, 0).map(|(start, _)| start);
        let file = self.program.sources.add(path.display().to_string(), text);
        let missing = || {
            Problem::spec(Span::new(file, 0, 0), "this file holds no TLA+ module")
                .help("a module starts with a line such as `---- MODULE Name ----`".to_owned())
        };
        let start = start.ok_or_else(missing)?;
        let index = self.parse(file, start, None)?;
        let (sources, loaded) = (&mut self.program.sources, &mut self.modules.loaded[index]);
        if let Some((opening, algorithms)) =
            find_algorithm(sources.file(file), file, 0).zip(self.algorithms.as_mut())
        {
            self.modules.has_algorithm = true;
            if algorithms.link(&loaded.parsed.module, opening, sources)? {
                let text = sources.file(file);
                let start = find_header(text, 0).map_or(start, |(start, _)| start);
                loaded.parsed = Arc::new(parse_module(text, file, start, self.stop)?);
                self.modules.warnings.push(format!(
                    "the PlusCal algorithm of {} has no translation, so it was translated in memory; \
                     `tlasym translate` writes that into the file",
                    path.display()
                ));
            }
        }
        Ok(index)
    }

    fn parse(&mut self, file: u32, start: usize, built_in: Option<&'static str>) -> Result<usize> {
        let text = self.program.sources.file(file);
        let parsed = match built_in {
            Some(name) => parse_built_in(name, text, file, self.stop)?,
            None => Arc::new(parse_module(text, file, start, self.stop)?),
        };
        let name = &parsed.module.name.text;
        self.modules
            .warnings
            .extend(parsed.tab_warning.iter().map(|warning| format!("module {name}: {warning}")));
        self.modules.loaded.push(Loaded { parsed, built_in });
        self.done.push(false);
        Ok(self.done.len() - 1)
    }
}

/// Parses a built-in module once in a process for each file number, which its spans carry.
fn parse_built_in(name: &'static str, text: &str, file: u32, stop: &AtomicBool) -> Result<Arc<Parsed>> {
    type Cache = FxHashMap<(&'static str, u32), Arc<Parsed>>;
    static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
    let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(parsed) = cache.get(&(name, file)) {
        return Ok(Arc::clone(parsed));
    }
    let parsed = Arc::new(parse_module(text, file, 0, stop)?);
    cache.insert((name, file), Arc::clone(&parsed));
    Ok(parsed)
}
