// Form controls, each bound to one property of a state object.
import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import { changed } from "../store.js";

interface Bound<Key extends string, Value> {
  readonly label: string;
  readonly of: Record<Key, Value>;
  readonly name: Key;
  readonly hint?: string;
}

export function Fault({ text, id }: { readonly text?: string; readonly id?: string }): VNode | null {
  return text ? (
    <p class="fault" role="alert" id={id}>
      {text}
    </p>
  ) : null;
}

export function Warnings({ texts }: { readonly texts: readonly string[] }): VNode {
  return (
    <>
      {[...new Set(texts)].map((text) => (
        <p class="warning" key={text}>
          {text}
        </p>
      ))}
    </>
  );
}

function Field(props: {
  id: string;
  label: string;
  hint?: string;
  fault?: string;
  children: ComponentChildren;
}): VNode {
  const { id, label, hint, fault, children } = props;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children}
      <div id={`${id}-about`}>{fault ? <Fault text={fault} /> : hint && <p class="hint">{hint}</p>}</div>
    </div>
  );
}

export function Text<Key extends string>(
  props: Bound<Key, string> & { readonly fault?: string; readonly onCommit?: () => void },
): VNode {
  const { label, of, name, hint, fault, onCommit } = props;
  const id = useId();
  return (
    <Field {...{ id, label, hint, fault }}>
      <input
        type="text"
        id={id}
        value={of[name]}
        spellcheck={false}
        autocomplete="off"
        aria-invalid={fault !== undefined}
        aria-describedby={`${id}-about`}
        onChange={onCommit}
        onInput={({ currentTarget }) => {
          of[name] = currentTarget.value;
          changed();
        }}
      />
    </Field>
  );
}

export function Choice<Key extends string>(
  props: Bound<Key, string> & { readonly choices: Readonly<Record<string, string>> },
): VNode {
  const { label, of, name, hint, choices } = props;
  const id = useId();
  return (
    <Field {...{ id, label, hint }}>
      <select
        id={id}
        value={of[name]}
        aria-describedby={`${id}-about`}
        onChange={({ currentTarget }) => {
          of[name] = currentTarget.value;
          changed();
        }}
      >
        {Object.entries(choices).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

export function Tick<Key extends string>({ label, of, name, hint }: Bound<Key, boolean>): VNode {
  return (
    <label class="tick">
      <input
        type="checkbox"
        checked={of[name]}
        onChange={({ currentTarget }) => {
          of[name] = currentTarget.checked;
          changed();
        }}
      />
      <span>
        {label} {hint && <span class="hint">{hint}</span>}
      </span>
    </label>
  );
}

export function GpuTick({ of }: { readonly of: { gpu: boolean } }): VNode {
  return <Tick label="Use the GPU" of={of} name="gpu" hint="Through WebGPU. The last digits differ from the CPU's." />;
}

export function Action(props: { children: ComponentChildren; label?: string; kind?: string; act(): unknown }): VNode {
  function onClick(): void {
    props.act();
    changed();
  }
  return (
    <button type="button" class={props.kind} aria-label={props.label} onClick={onClick}>
      {props.children}
    </button>
  );
}

/** `submit` resolves to false if something is at fault, and the first such field then gets the focus. */
export function Form(props: { children: ComponentChildren; submit(): Promise<boolean> }): VNode {
  async function onSubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    const accepted = await props.submit().finally(() => form.removeAttribute("aria-busy"));
    changed();
    if (accepted) return;
    setTimeout(() => {
      const field = form.querySelector(".field .fault, .picker .fault")?.closest(".field, .picker");
      field?.closest("details")?.setAttribute("open", "");
      field?.querySelector<HTMLElement>("input[type=text], button")?.focus({ preventScroll: true });
      field?.scrollIntoView({ block: "center" });
    });
  }
  return <form onSubmit={onSubmit}>{props.children}</form>;
}
