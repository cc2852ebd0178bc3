import { type AbiValue, bytesOf, encodeAbi, keccak256, utf8 } from "./encoding";
import type { Hex } from "./index";
import { DOMAIN_FIELDS, type TypedData, type TypedField } from "./typed-data";

function hashStruct(name: string, fields: TypedField[], struct: object): string {
  const typeHash = keccak256(utf8(`${name}(${fields.map((field) => `${field.type} ${field.name}`)})`));
  const words = fields.map((field) => {
    const value = (struct as Record<string, AbiValue>)[field.name] as AbiValue;
    const bytes = bytesOf(field.type, value);
    return bytes ? keccak256(bytes) : value;
  });
  return keccak256(encodeAbi([typeHash, ...words])).slice(2);
}

/** What EIP-712 hashes, for a struct that holds no other struct and no array. */
export function encodeTypedData({ domain, types, primaryType, message }: TypedData<object>): Hex {
  const separator = hashStruct("EIP712Domain", DOMAIN_FIELDS, domain);
  return `0x1901${separator}${hashStruct(primaryType, types[primaryType] as TypedField[], message)}`;
}

export function hashTypedData(data: TypedData<object>): Hex {
  return keccak256(encodeTypedData(data));
}
