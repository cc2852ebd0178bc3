import { type ReactElement, type ReactNode, useId, useLayoutEffect, useRef } from "react";
import type { AuthError } from "../../../sdk/src";
import { ago, dateAndTime, shorten } from "./format";
import type { Loaded } from "./hooks";
import { type IconName, Tile } from "./icon";
import { auth, signOut } from "./page";
import { problemOf } from "./problems";

let firstView = true;

/** A view that replaces another takes the focus, so that a keyboard keeps its place and a screen reader says so. */
export function Title({ children }: { children: ReactNode }): ReactElement {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    if (!firstView) heading.current?.focus();
    firstView = false;
  }, []);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}

interface ButtonProps {
  tone?: "" | "primary" | "danger" | "quiet";
  /** Tells apart buttons that read the same. It follows the label, for a screen reader alone. */
  about?: string;
  onClick(): unknown;
  children: ReactNode;
}

export function Button({ tone = "", about, onClick, children }: ButtonProps): ReactElement {
  return (
    <button type="button" className={`button ${tone}`} onClick={() => onClick()}>
      {children}
      {about && <span className="unseen"> {about}</span>}
    </button>
  );
}

export function Section(props: { title: string; action?: ReactNode; children: ReactNode }): ReactElement {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <div className="heading">
        <h2 id={id} tabIndex={-1}>
          {props.title}
        </h2>
        {props.action}
      </div>
      {props.children}
    </section>
  );
}

export function Row(props: {
  icon: IconName;
  title: ReactNode;
  detail: ReactNode;
  children?: ReactNode;
}): ReactElement {
  return (
    <li className="row">
      <Tile name={props.icon} />
      <div>
        <div className="name">{props.title}</div>
        <div className="detail">{props.detail}</div>
      </div>
      {props.children}
    </li>
  );
}

/** An address or a hash. */
export function Short({ text }: { text: string }): ReactElement {
  return <code title={text}>{shorten(text)}</code>;
}

export function Time({ iso }: { iso: string }): ReactElement {
  return (
    <time dateTime={iso} title={dateAndTime(iso)}>
      {ago(iso)}
    </time>
  );
}

export function Alert({ error }: { error?: AuthError }): ReactElement | null {
  if (!error) return null;
  return (
    <p className="notice bad" role="alert">
      {problemOf(error).text}
    </p>
  );
}

/** Stands in for a whole page that has nothing to show yet. */
export function Unloaded({ loaded: { error, reload } }: { loaded: Loaded<unknown> }): ReactElement {
  if (!error) return <span className="spinner alone" role="status" aria-label="Loading" />;
  const { title, text } = problemOf(error);
  return (
    <div className="card narrow">
      <Tile name="alert" tone="bad" />
      <Title>{title}</Title>
      <p className="lead" role="alert">
        {text}
      </p>
      <div className="choices">
        <Button tone="primary" onClick={reload}>
          Try again
        </Button>
        {auth.getSession() && <Button onClick={signOut}>Sign out</Button>}
      </div>
    </div>
  );
}
