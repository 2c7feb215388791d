// A program that makes known calls, and configs for it.
const { readFileSync } = require('node:fs')
const { join } = require('node:path')

const FILES = {
  'cart.js': `function addItem(item, qty) { return qty }
function checkout() { for (let qty = 1; qty <= 5; qty++) addItem({ sku: 'tea', token: 't', card: 4 }, qty) }
function café() {}
function unused() {}
module.exports = { addItem, checkout, café, unused }`,
  'app.js': `const cart = require('./cart.js')
require('ringtrace').withToken('order', () => { cart.checkout(); cart.café(); cart.unused() })`,
  'version-1.jsonc': readFileSync(join(__dirname, 'version-1.config')),
}

const APP = ['--', 'node', 'app.js']

const config = (commands, options) => JSON.stringify({ version: 1, options, commands }, null, 2)
const callsOf = ({ functions }) => Object.fromEntries(functions.map(({ name, calls }) => [name, calls]))
const jsonLines = (text) => text.split('\n').flatMap((line) => (line.startsWith('{') ? JSON.parse(line) : []))

module.exports = { APP, FILES, callsOf, config, jsonLines }
