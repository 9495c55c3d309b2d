"use client";

import { type ChangeEvent, type ReactNode, useState } from "react";
import { Checkbox, Field } from "../ui/form.tsx";

const longestSide = 512;

/** A phone's photo is larger than a server action takes, and says where it was taken. */
async function scaledDown(file: File): Promise<File> {
  const image = await createImageBitmap(file);
  const scale = Math.min(1, longestSide / Math.max(image.width, image.height));
  const canvas = new OffscreenCanvas(Math.ceil(image.width * scale), Math.ceil(image.height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  const type = file.type === "image/jpeg" ? file.type : "image/webp";
  const blob = await canvas.convertToBlob({ type, quality: 0.9 });
  return new File([blob], file.name, { type: blob.type });
}

interface Props {
  name: string;
  label: string;
  hint: string | undefined;
  /** Empty where there is no picture. */
  src: string;
  removeLabel: string;
}

export function PictureField({ src, removeLabel, ...field }: Props): ReactNode {
  const [chosen, setChosen] = useState<{ url: string; replaces: string }>();

  async function choose({ currentTarget: input }: ChangeEvent<HTMLInputElement>): Promise<void> {
    const [file] = input.files ?? [];
    // Of a file that is no picture, enough goes for the server to say so.
    const sent = file && (await scaledDown(file).catch(() => new File([file.slice(0, 1)], file.name)));
    const files = new DataTransfer();
    if (sent) files.items.add(sent);
    input.files = files.files;
    if (chosen) URL.revokeObjectURL(chosen.url);
    setChosen(sent?.type ? { url: URL.createObjectURL(sent), replaces: src } : undefined);
  }

  const shown = chosen?.replaces === src ? chosen.url : src;
  return (
    <div className="ft-picture-field">
      {shown && <img className="ft-picture" src={shown} alt={field.label} />}
      <div className="ft-stack">
        <Field {...field} type="file" accept="image/png,image/jpeg,image/webp,image/gif" onChange={choose} />
        {src && <Checkbox name={`${field.name}.remove`} label={removeLabel} />}
      </div>
    </div>
  );
}
