import { useServerState } from '../state.js'

export function FunctionsScreen() {
  return (
    <ul>
      {useServerState()?.cards.map(({ id, query }) => (
        <li key={id}>{query}</li>
      ))}
    </ul>
  )
}
