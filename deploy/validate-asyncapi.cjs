// Holds an AsyncAPI document to the specification's own parser: see `make validate-deploy`.
const { Parser, fromFile } = require("@asyncapi/parser");

fromFile(new Parser(), process.argv[2])
  .parse()
  .then(({ document, diagnostics }) => {
    const faults = diagnostics.filter((found) => found.severity <= 1);
    for (const fault of faults) console.error(`${fault.path.join(".")}: ${fault.message}`);
    if (!document || faults.length) process.exit(1);
    console.log(`Valid, with ${document.channels().length} channels.`);
  });
