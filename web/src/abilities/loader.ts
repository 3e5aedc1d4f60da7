import { type Answer, Piece, type Query } from "./piece.ts";

/** The two API routes that a piece is built from. */
interface Origin {
  model(): Promise<string>;
  abilities(query: Query): Promise<Answer>;
}

/** Returns a function that fetches a piece. The engine's WASM loads in parallel with the first fetch. */
export function pieceLoader(origin: Origin): (query: Query) => Promise<Piece> {
  let model: { version: string; source: string } | undefined;

  async function fetchPiece(query: Query) {
    const answer = await origin.abilities(query);
    if (model?.version !== answer.model) model = { version: answer.model, source: await origin.model() };
    return { answer, source: model.source };
  }

  return async (query) => {
    const askedAt = Date.now();
    const [{ PersonalEngine }, { answer, source }] = await Promise.all([import("@stile/engine/personal"), fetchPiece(query)]);
    return new Piece(new PersonalEngine(source, answer.piece), query, answer, askedAt);
  };
}
