const ACCOUNTS = new Map(
  Array.from({ length: 50 }, (_, id) => [`key-${id}`, { id, isMember: id % 2 === 1, vat: 0.2, uses: 0 }]),
)

function bearerKey(header = '') {
  return header.startsWith('Bearer ') ? header.slice('Bearer '.length) : undefined
}

async function findAccount(key) {
  return ACCOUNTS.get(key)
}

function countUse(account) {
  account.uses++
  account.lastSeen = Date.now()
}

async function authenticate(request) {
  request.account = await findAccount(bearerKey(request.headers.authorization))
  if (!request.account) throw Object.assign(new Error('unknown key'), { statusCode: 401 })
  countUse(request.account)
}

module.exports = { authenticate }
