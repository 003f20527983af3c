// The `xstty` module of a Moddable app. XS resolves a relative import against the module's name,
// which here is not its path, so the import is by name.
export * from "firmware/index";
