// Runs before AWS's runtime client, under qemu.
const { request } = require('node:http');
const Module = require('node:module');
const { text } = require('node:stream/consumers');

// The kernel cannot start an arm64 program, so the worker must go through the emulator too.
process.execPath = process.env.EMULATED_NODE;

function call(method, path, body) {
  const url = `http://${process.env.AWS_LAMBDA_RUNTIME_API}/2018-06-01/runtime/invocation/${path}`;
  return new Promise((resolve, reject) => {
    const answered = async (reply) => resolve({ headers: reply.headers, bodyJson: await text(reply) });
    request(url, { method, agent: false }, answered).on('error', reject).end(body);
  });
}

/** The client's addon is three HTTP calls, and takes minutes to compile. */
let posted = Promise.resolve();
const addon = {
  next: () => posted.then(() => call('GET', 'next')),
  done(id, body) {
    posted = call('POST', `${id}/response`, body);
  },
  error(id, body) {
    posted = call('POST', `${id}/error`, body);
  },
};

const { require: load } = Module.prototype;
Module.prototype.require = function (name) {
  return name === './rapid-client.node' ? addon : load.call(this, name);
};
