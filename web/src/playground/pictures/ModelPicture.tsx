import type { Diagram, DiagramNode } from "@stile/engine";
import { Shapes } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";

import { playground } from "../../text/playground.ts";
import { EmptyState, Select, SelectItem } from "../../ui/index.ts";
import { describeModel, drawModel, nameOf } from "./ofModel.ts";
import { Viewer } from "./Viewer.tsx";
import styles from "./Viewer.module.css";

const words = playground.model;
const MAX_CHOICES = 500;
/** The option for the whole model. It cannot clash with a permit's name, which always has a `#`. */
const EVERYTHING = "everything";

export function ModelPicture({ diagram }: { diagram: Diagram }): ReactNode {
  // The chosen permit is kept by name, because positions shift as the model is edited.
  const [chosen, choose] = useState(EVERYTHING);
  const { permits, focus, drawing, description } = useMemo(() => {
    const position = diagram.nodes.findIndex((node) => nameOf(node) === chosen && isPermit(node));
    return {
      permits: [...new Set(diagram.nodes.filter(isPermit).map(nameOf))],
      focus: position < 0 ? EVERYTHING : chosen,
      drawing: drawModel(diagram, position < 0 ? undefined : position),
      description: describeModel(diagram),
    };
  }, [diagram, chosen]);

  if (diagram.nodes.length === 0) return <EmptyState icon={Shapes} {...words.empty} />;
  return (
    <>
      <Viewer name={words.picture} drawing={drawing} description={description} cutNote={words.cut}>
        <Select aria-label={words.focus} value={focus} onChange={choose} className={styles.focus}>
          <SelectItem id={EVERYTHING}>{words.everything}</SelectItem>
          {permits.slice(0, MAX_CHOICES).map((name) => (
            <SelectItem key={name} id={name}>
              {name}
            </SelectItem>
          ))}
        </Select>
      </Viewer>
      <p className={styles.legend}>{words.legend}</p>
    </>
  );
}

function isPermit({ kind, variant }: DiagramNode): boolean {
  return kind === "permit" && variant !== "condition";
}
