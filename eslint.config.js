import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** What each room of the firmware may import, besides itself and hal's interfaces. */
const ROOMS = {
  termios: [],
  jobs: ["termios"],
  discipline: ["termios"],
  tty: ["termios", "jobs", "discipline"],
  shell: ["termios", "jobs", "tty"],
  net: ["termios", "jobs", "tty"],
  adapter: ["termios", "jobs", "tty", "shell", "net"],
};

function forbidImports(files, regex, message) {
  return {
    files,
    rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
  };
}

const importDirection = [
  ...Object.entries(ROOMS).map(([room, allowed]) => {
    const others = Object.keys(ROOMS).filter((other) => other !== room && !allowed.includes(other));
    const folders = [...others, "hal/esp32", "hal/sockets", "hal/xs", "host-sim"].join("|");
    const message = `${room} may import only ${[...allowed, "hal's interfaces"].join(", ")}.`;
    return forbidImports([`firmware/${room}/**`], `^[^.]|/(${folders})/`, message);
  }),
  forbidImports(["hal/*.ts"], "^(?!\\./[^/]+$)", "hal's interfaces import only each other."),
  forbidImports(
    ["hal/*/**"],
    "/(firmware|host-sim)/|^node:",
    "A HAL knows nothing above or beside it.",
  ),
  forbidImports(["host-sim/**"], "/hal/esp32/", "The two HALs never import each other."),
];

// On the board, modules are preloaded into flash, where a write throws.
const TOP_LEVEL = ":matches(Program, Program > ExportNamedDeclaration) > VariableDeclaration";
const INITIALISER = `${TOP_LEVEL} > VariableDeclarator > `;
const MUTABLE = ":matches(ObjectExpression, ArrayExpression, NewExpression, Literal[regex])";
const MAKES_IMMUTABLE = "freeze|deepFreeze|native|Symbol";
const noModuleState = [
  `${TOP_LEVEL}[kind!='const']`,
  INITIALISER + MUTABLE,
  `${INITIALISER}:matches(TSAsExpression, TSSatisfiesExpression) > ${MUTABLE}`,
  `${INITIALISER}CallExpression:not([callee.name=/^(${MAKES_IMMUTABLE})$/]):not([callee.property.name='freeze'])`,
  // Freezing does not stop writes to a Map, a Set or a typed array.
  `${TOP_LEVEL} NewExpression:not(:function NewExpression)`,
  "PropertyDefinition[static=true]",
  "StaticBlock",
].map((selector) => ({
  selector,
  message: "Firmware modules hold no mutable state: freeze it, or allocate it in a constructor.",
}));

export default defineConfig(
  { ignores: ["dist", ".cache"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.recommended],
    // A terminal driver's tests and patterns are full of control characters.
    rules: { "no-control-regex": "off" },
  },
  {
    files: ["{firmware,hal,host-sim,examples}/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: {
        project: ["tsconfig.json", "firmware/tsconfig.json", "host-sim/web/page/tsconfig.json"],
        tsconfigRootDir: import.meta.dirname,
      },
    },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-non-null-assertion": "error",
      eqeqeq: "error",
    },
  },
  ...importDirection,
  {
    files: ["{firmware,hal}/**/*.ts"],
    rules: { "no-restricted-syntax": ["error", ...noModuleState] },
  },
);
