// A PLC on node-opcua's server. Each line of input is a JSON object of values to set,
// or "cut" or "mend" for its network. null gives a variable a bad status.
const ua = require("node-opcua");

const [port, certificateFile, privateKeyFile, password] = process.argv.slice(2);
const start = {
  Serial: ["String", ""],
  Release: ["Boolean", false],
  "Tool.Count": ["Int32", 6],
  "Tool.Program": ["Int32", 0],
  Halted: ["Boolean", false],
};

async function main() {
  const trusting = (rootFolder) =>
    new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(port),
    certificateFile,
    privateKeyFile,
    serverInfo: { applicationUri: "urn:taktline" },
    serverCertificateManager: trusting("pki"),
    userCertificateManager: trusting("pki-users"),
    allowAnonymous: false,
    userManager: { isValidUser: (user, given) => user === "line" && given === password },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const variables = {};
  const set = (name, value) =>
    variables[name].setValueFromSource(
      { dataType: start[name][0], value: value ?? start[name][1] },
      value === null ? ua.StatusCodes.BadCommunicationError : ua.StatusCodes.Good,
    );
  for (const [name, [dataType, value]] of Object.entries(start)) {
    variables[name] = space.getOwnNamespace().addVariable({
      organizedBy: space.rootFolder.objects,
      browseName: name,
      nodeId: `s=${name}`,
      dataType,
    });
    set(name, value);
  }
  await server.start();
  for await (const line of require("readline").createInterface({ input: process.stdin })) {
    const order = JSON.parse(line);
    if (order === "cut") {
      await server.suspendEndPoints();
      for (const endpoint of server.endpoints) endpoint.abruptlyInterruptChannels();
    } else if (order === "mend") await server.resumeEndPoints();
    else for (const [name, value] of Object.entries(order)) set(name, value);
  }
  process.exit();
}

main();
