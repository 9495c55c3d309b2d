// Everything exported is a promise. This lists it, and fails when the list differs from docs/public-api.txt.
// Run with --write to accept a change.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

const reportFile = "docs/public-api.txt";
const legend = `Written by scripts/public-api.mjs. It shows the structure of each type, however the source spells it.
A type with the same structure as an export goes by that export's name, and Json<User> is a User whose times are strings.
A generic type is shown for one sample argument. "computed" stands for a type that depends on a type argument.
`;
// A type that is computed from its argument has no fields to show until it gets one.
const samples = { Names: '{ doc: "edit" | "view" }', Name: '"getOrg"' };
// A host passes these on, and never looks inside.
const opaque = ["Context", "FieldsFeature"];

const entries = Object.entries(JSON.parse(readFileSync("package.json", "utf8")).exports)
  .filter(([name, target]) => target.types && !name.startsWith("./internal/"))
  .map(([name, target]) => ({
    entry: `flametrench${name.slice(1)}`,
    file: resolve(target.types.replace(/^\.\/dist\/(.*)\.d\.ts$/, "$1.ts")),
  }));

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
const { TypeFlags, SymbolFlags, ObjectFlags, ElementFlags } = ts;

function exportsOf(program) {
  const checker = program.getTypeChecker();
  return entries.flatMap(({ entry, file }) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((exported) => {
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        const isType = Boolean(symbol.flags & SymbolFlags.Type);
        const parameters = (isType && symbol.declarations[0].typeParameters) || [];
        return {
          entry,
          file,
          name: exported.name,
          symbol,
          isType,
          parameters,
          sample: samples[parameters[0]?.name.text],
        };
      }),
  );
}

const files = entries.map(({ file }) => file);
const withoutSamples = ts.createProgram(files, options);
const samplesFile = resolve("public-api-samples.ts");
const samplesSource = exportsOf(withoutSamples)
  .map(({ file, name, sample }, at) => `type _${at} = ${sample ? `import("${file}").${name}<${sample}>` : "never"};`)
  .join("\n");
const program = ts.createProgram([...files, samplesFile], options, {
  ...ts.createCompilerHost(options),
  getSourceFile: (name, version) =>
    withoutSamples.getSourceFile(name) ?? ts.createSourceFile(name, samplesSource, version, true),
});
const checker = program.getTypeChecker();
const exported = exportsOf(program).map((item, at) => {
  if (item.sample)
    return { ...item, type: checker.getTypeAtLocation(program.getSourceFile(samplesFile).statements[at]) };
  return {
    ...item,
    type: item.isType ? checker.getDeclaredTypeOfSymbol(item.symbol) : checker.getTypeOfSymbol(item.symbol),
  };
});

const isForeign = (symbol) => symbol?.declarations?.[0]?.getSourceFile().fileName.includes("/node_modules/");
const block = (lines) => lines.map((line) => `\n${line}`.replaceAll("\n", "\n  ")).join("");
const sorted = (texts) => [...new Set(texts)].sort();
const asJson = (text) => text.replace(/(?<=: )Date\b/g, "string");
const isSampled = (symbol) => exported.some((item) => item.symbol === symbol && item.sample === samples.Names);
const isComputed = (type) =>
  (type.flags & TypeFlags.Instantiable && !(type.flags & TypeFlags.TemplateLiteral)) ||
  (type.objectFlags & ObjectFlags.Mapped && !type.getProperties().length && !checker.getIndexInfosOfType(type).length);

/** Makes a function that prints a type. `nameOf` may give a name to print in place of a structure. */
function printer(nameOf) {
  const open = new Set();
  const printed = new Map();

  function print(type) {
    if (open.has(type)) return "recursive";
    const text = printed.get(type) ?? nameOf(type) ?? reference(type) ?? expand(type);
    if (!text.includes("recursive")) printed.set(type, text);
    return text;
  }

  function reference(type) {
    const { symbol, aliasSymbol } = type;
    if (opaque.includes((aliasSymbol ?? symbol)?.name)) return "opaque";
    const generic = [aliasSymbol, symbol].find(isSampled);
    if (generic) return `${generic.name}<Names>`;
    if (type.isUnion() && isForeign(aliasSymbol) && !type.aliasTypeArguments) return aliasSymbol.name;
    if (!isForeign(symbol) || !(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) return undefined;
    const parameters = type.target?.typeParameters ?? [];
    const given = parameters.map((_, at) => checker.getTypeArguments(type)[at]);
    while (given.length > 0 && given.at(-1) === parameters[given.length - 1].getDefault()) given.pop();
    return given.length > 0 ? `${symbol.name}<${given.map(print).join(", ")}>` : symbol.name;
  }

  function expand(type) {
    open.add(type);
    const text = structure(type);
    open.delete(type);
    return text;
  }

  function structure(type) {
    if (type.isUnion()) return union(type.types);
    if (type.isTypeParameter()) return type.symbol.name;
    if (type.flags & TypeFlags.Index) return `keyof ${print(type.type)}`;
    if (type.flags & TypeFlags.IndexedAccess && type.indexType.isTypeParameter()) {
      const from = checker.getBaseConstraintOfType(type);
      if (from?.isUnion() && from.types.every((part) => part.isLiteral())) return `computed(${print(from)})`;
    }
    if (isComputed(type)) return "computed";
    if (checker.isTupleType(type)) return `${type.target.readonly ? "readonly " : ""}[${elements(type).join(", ")}]`;
    if (
      type.isIntersection() &&
      type.types.some(
        (part) => !(part.flags & TypeFlags.Object) || isComputed(part) || isSampled(part.aliasSymbol ?? part.symbol),
      )
    )
      return sorted(type.types.map(print)).join(" & ");
    return type.flags & (TypeFlags.Object | TypeFlags.Intersection) ? object(type) : checker.typeToString(type);
  }

  function union(types) {
    // A named union is still named with null beside it.
    const isAbsent = (type) => type.flags & (TypeFlags.Null | TypeFlags.Undefined);
    const present = types.filter((type) => !isAbsent(type));
    const name = present.length > 1 && present.length < types.length && nameOf(checker.getUnionType(present));
    const grouped = (type) => (type.getCallSignatures().length > 0 ? `(${print(type)})` : print(type));
    let parts = name ? [name] : present.map(grouped);
    if (parts.includes("true") && parts.includes("false"))
      parts = parts.map((part) => part.replace(/^(true|false)$/, "boolean"));
    parts = [...sorted(parts), ...sorted(types.filter(isAbsent).map(print))];
    const line = parts.join(" | ");
    if (line.length <= 70 || (present.length === 1 && line.includes("\n"))) return line;
    return block(parts.map((part) => `| ${part}`));
  }

  function optional(type) {
    const present = type.isUnion() ? type.types.filter(({ flags }) => !(flags & TypeFlags.Undefined)) : [type];
    return reference(type) ?? print(checker.getUnionType(present));
  }

  function elements(tuple) {
    return tuple.target.elementFlags.map((flags, at) => {
      const type = checker.getTypeArguments(tuple)[at];
      if (flags & ElementFlags.Optional) return `optional ${optional(type)}`;
      return flags & ElementFlags.Rest ? `...Array<${print(type)}>` : print(type);
    });
  }

  function typeParameters(types = []) {
    const each = types.map((type) => {
      const limit = type.getConstraint();
      return type.symbol.name !== "Names" && limit ? `${type.symbol.name} extends ${print(limit)}` : type.symbol.name;
    });
    return each.length > 0 ? `<${each.join(", ")}>` : "";
  }

  function signature(call) {
    const parameters = call.parameters.flatMap((parameter) => {
      const type = checker.getTypeOfSymbol(parameter);
      const declaration = parameter.valueDeclaration;
      if (declaration?.dotDotDotToken) return checker.isTupleType(type) ? elements(type) : `...${print(type)}`;
      return declaration && checker.isOptionalParameter(declaration) ? `optional ${optional(type)}` : print(type);
    });
    const line = parameters.join(", ");
    const isWide =
      parameters.some((text) => /^(optional )?\n/.test(text)) || (line.length > 70 && !line.includes("\n"));
    return `${typeParameters(call.typeParameters)}(${isWide ? `${block(parameters.map((text) => `${text.replace(/^\n/, "one of\n")},`))}\n` : line}) => ${print(call.getReturnType())}`;
  }

  function members(type) {
    const own = type.getProperties().filter(({ name }) => !name.startsWith("__@"));
    return sorted([
      ...checker.getIndexInfosOfType(type).map((index) => `[${print(index.keyType)}]: ${print(index.type)}`),
      ...own.map((member) => {
        const owner = member.declarations?.[0]?.parent;
        // Such as the hundreds of attributes that an <input> takes.
        if (isForeign(member) && owner.name && own.length > 10) return `...${owner.name.text}`;
        const value = checker.getTypeOfSymbol(member);
        return member.flags & SymbolFlags.Optional
          ? `${member.name}?: ${optional(value)}`
          : `${member.name}: ${print(value)}`;
      }),
    ]);
  }

  function object(type) {
    const calls = type.getCallSignatures().map(signature);
    const lines = [...calls, ...members(type)];
    if (lines.length === 1 && (calls.length === 1 || /^\[.*$/.test(lines[0]))) return calls[0] ?? `{ ${lines[0]} }`;
    return lines.length > 0 ? `{${block(lines)}\n}` : "{}";
  }

  return { print, expand, signature, typeParameters };
}

const { expand: structureOf } = printer(() => undefined);
const isRecord = (type) => structureOf(type).startsWith("{\n");
const hasMethods = (type) => isRecord(type) && /^ {2}\w+: [(<]/m.test(structureOf(type));
const required = (type) => type.getProperties().filter(({ flags }) => !(flags & SymbolFlags.Optional));
const names = new Map();
const define = (structure, name) => names.has(structure) || names.set(structure, name);
const types = exported.filter(({ isType, parameters }) => isType && parameters.length === 0);
for (const { type, name } of types) define(structureOf(type), name);
for (const { type, name } of types) define(asJson(structureOf(type)), `Json<${name}>`);
for (const { type, name } of types.filter(({ type }) => hasMethods(type))) {
  const keys = type.getProperties().map((member) => checker.getStringLiteralType(member.name));
  if (keys.length > 10) define(structureOf(checker.getUnionType(keys)), `keyof ${name}`);
}
// `ft.identity` and its like, which `within` returns too.
for (const { type, name } of exported.filter(({ isType, type }) => isType && isRecord(type)))
  for (const member of required(type)) {
    const value = checker.getTypeOfSymbol(member);
    if (hasMethods(value) && !isForeign(value.symbol)) define(structureOf(value), `${name}.${member.name}`);
  }
const canBeNamed = (type) =>
  type.isUnionOrIntersection() ||
  (type.flags & TypeFlags.Object && !type.isClassOrInterface()) ||
  !isForeign(type.symbol);
const nameOf = (type) => (canBeNamed(type) ? names.get(structureOf(type)) : undefined);
const { print, expand, signature, typeParameters } = printer(nameOf);

/** Each method starts a line with its whole name, which a diff then shows above the fields that changed. */
function describe(name, type) {
  const isDefinedHere = !name.includes(".") || nameOf(type) === name;
  if (!isDefinedHere || !hasMethods(type))
    return [`${name}: ${isDefinedHere && !checker.isArrayType(type) ? expand(type) : print(type)}`];
  return expand(type)
    .slice(4, -2)
    .replaceAll("\n  ", "\n")
    .split(/\n(?=[\w.[])/)
    .flatMap((text) => {
      const [, member] = text.match(/^(\w+): /) ?? [];
      if (text !== `${member}: ${name}.${member}`) return `${name}.${text}`;
      return describe(`${name}.${member}`, checker.getTypeOfSymbol(type.getProperty(member)));
    });
}

function describeExport(item) {
  const { name, symbol, type, parameters, sample } = item;
  const first = exported.find((other) => other.symbol === symbol);
  if (first !== item) return [`${name}: as in ${first.entry}`];
  // The rest of its type is Drizzle's own, and follows from the row.
  const row = type.getProperty("$inferSelect");
  if (row) return [`${name}: Drizzle view of ${expand(checker.getTypeOfSymbol(row))}`];
  const generics = typeParameters(parameters.map((parameter) => checker.getTypeAtLocation(parameter)));
  const constructors = symbol.flags & SymbolFlags.Class ? checker.getTypeOfSymbol(symbol).getConstructSignatures() : [];
  return [
    ...(generics ? [`${name}: type${generics}${sample ? `, shown for ${sample}` : ""}`] : []),
    ...constructors.map((call) => `${name}: new ${signature(call)}`),
    ...describe(name, type),
  ];
}

const sections = entries.map(({ entry }) =>
  [`# ${entry}`, ...exported.filter((item) => item.entry === entry).flatMap(describeExport), ""].join("\n"),
);
const report = [legend, ...sections].join("\n").replace(/ +$/gm, "");

if (process.argv.includes("--write")) writeFileSync(reportFile, report);
else if (readFileSync(reportFile, "utf8") === report) console.log(`The public API matches ${reportFile}.`);
else {
  console.error(
    `The public API differs from ${reportFile}. If that is meant, run: node scripts/public-api.mjs --write`,
  );
  process.exitCode = 1;
}
