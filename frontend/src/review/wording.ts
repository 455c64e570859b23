const OPTIONS: Record<string, string> = {
  frame: "Axes",
  body: "Body",
  airframe: "Airframe",
  column: "Columns",
  columns: "Columns",
};
const FLAG = new RegExp(`--(${Object.keys(OPTIONS).join("|")})\\b( ned| enu| y-up)?`, "g");

/** Logs are read for the command line too, so their messages name its flags. Here those are import options. */
export function inPageWords(message: string): string {
  return message
    .replace(/--column \S+=\S+(?: --column \S+=\S+)*/g, (run) =>
      `${run.replace("--column ", "").replaceAll(" --column", ",")} under the import option Columns`.replace(
        /([.,;])( under .*)$/,
        "$2$1",
      ),
    )
    .replace(
      FLAG,
      (_, flag: string, value = "") => `the import option ${OPTIONS[flag]}${value && `:${value}`}`,
    );
}
