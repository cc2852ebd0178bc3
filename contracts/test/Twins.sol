// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {MessageHashUtils} from "@openzeppelin/contracts/utils/cryptography/MessageHashUtils.sol";
import {IAuthenticator} from "../interfaces/IAuthenticator.sol";
import {Batch, EntryHeader} from "../libraries/Batch.sol";
import {ERC1271} from "../libraries/ERC1271.sol";
import {Signatures} from "../libraries/Signatures.sol";
import {SignInText, Text} from "../libraries/SignInText.sol";
import {Site, Sites} from "../libraries/Sites.sol";
import {TypedData} from "../libraries/TypedData.sol";

/// @dev Each function runs a routine that is written in assembly, and the same routine in plain Solidity.
contract Twins {
    struct Entry {
        address user;
        uint256 originIndex;
        uint256 deadline;
        uint256 walletGas;
        bytes32 challenge;
        bytes signature;
        uint256 next;
    }

    struct TextCase {
        string origin;
        address user;
        bytes32 digest;
        uint256 deadline;
        IAuthenticator.TextTerms terms;
    }

    error CutShort();

    /// @dev One after another, as in a batch. The plain form is the SDK's. A text that is refused is empty.
    function texts(TextCase[] calldata cases) external pure returns (bytes32[] memory hashes, bytes[] memory signed) {
        (hashes, signed) = (new bytes32[](cases.length), new bytes[](cases.length));
        Site[] memory sites = new Site[](cases.length);
        Text memory text;
        for (uint256 i = 0; i < cases.length; ++i) {
            TextCase calldata given = cases[i];
            Sites.read(sites[i], given.origin, true);
            if (i > 0 && sites[i].originHash == sites[i - 1].originHash) sites[i] = sites[i - 1];
            (text.chainId, text.issuedAt) = (given.terms.chainId, given.terms.issuedAt);
            (text.sessionKey, text.sessionKeyExpiresAt) = (given.terms.sessionKey, given.terms.sessionKeyExpiresAt);
            hashes[i] = SignInText.hash(text, sites[i], given.user, given.digest, given.deadline);
            if (hashes[i] == 0) continue;

            (uint256 start, bytes memory copy) = (text.start, new bytes(text.digestPos + 134 - text.start));
            // solhint-disable-next-line no-inline-assembly
            assembly ("memory-safe") {
                mcopy(add(copy, 0x20), start, mload(copy))
            }
            signed[i] = copy;
        }
    }

    function signedByKey(address user, bytes32 digest, bytes calldata signature) external returns (bool) {
        return Signatures.isValid(user, digest, signature, 0);
    }

    function plainSignedByKey(address user, bytes32 digest, bytes calldata signature) external pure returns (bool) {
        (uint8 v, bytes32 r, bytes32 s) = ECDSA.parseCalldata(signature);
        (address key, ECDSA.RecoverError failure,) = ECDSA.tryRecover(digest, v < 2 ? v + 27 : v, r, s);
        return failure == ECDSA.RecoverError.NoError && key == user;
    }

    function question(bytes32 digest, bytes calldata signature) external pure returns (bytes memory) {
        return ERC1271.question(digest, signature);
    }

    function plainQuestion(bytes32 digest, bytes calldata signature) external pure returns (bytes memory) {
        return abi.encodeCall(IERC1271.isValidSignature, (digest, signature));
    }

    function read(bytes calldata entries, uint256 offset) external pure returns (Entry memory entry) {
        (EntryHeader header, bytes32 challenge, bytes calldata signature, uint256 next) = Batch.read(entries, offset);
        if (next > entries.length) revert CutShort();
        entry.user = Batch.user(header);
        entry.originIndex = Batch.originIndex(header);
        entry.deadline = Batch.deadline(header);
        entry.walletGas = Batch.walletGas(header);
        (entry.challenge, entry.signature, entry.next) = (challenge, signature, next);
    }

    function plainRead(bytes calldata entries, uint256 offset) external pure returns (Entry memory entry) {
        bytes calldata header = entries[offset:offset + 32];
        entry.user = address(bytes20(header[:20]));
        entry.originIndex = uint8(header[20]);
        entry.deadline = uint48(bytes6(header[21:27]));
        entry.walletGas = uint24(bytes3(header[27:30]));
        offset += 32;
        if (entry.originIndex != 255) {
            entry.challenge = bytes32(entries[offset:offset + 32]);
            offset += 32;
        }
        entry.next = offset + uint16(bytes2(header[30:]));
        entry.signature = entries[offset:entry.next];
    }

    function accepts(address wallet, bytes32 digest, bytes calldata signature) external view returns (bool) {
        return ERC1271.accepts(wallet, ERC1271.question(digest, signature), 200_000);
    }

    function plainAccepts(address wallet, bytes32 digest, bytes calldata signature) external view returns (bool) {
        if (wallet.code.length == 0) return false;
        (bool success, bytes memory reply) =
            wallet.staticcall{gas: 200_000}(abi.encodeCall(IERC1271.isValidSignature, (digest, signature)));
        return success && reply.length >= 32 && bytes32(reply) == bytes32(IERC1271.isValidSignature.selector);
    }

    function digests(address user, uint256 nonce, bytes32 originHash, bytes32 challenge, uint256 deadline)
        external
        view
        returns (bytes32 authenticate, bytes32 signIn)
    {
        bytes32 domain = TypedData.domainSeparator();
        authenticate = TypedData.authenticateDigest(domain, user, nonce);
        signIn = TypedData.signInDigest(domain, user, nonce, originHash, challenge, deadline);
    }

    function plainDigests(address user, uint256 nonce, bytes32 originHash, bytes32 challenge, uint256 deadline)
        external
        view
        returns (bytes32 authenticate, bytes32 signIn)
    {
        bytes32 kind = keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");
        bytes32 domain =
            keccak256(abi.encode(kind, keccak256("Authenticator"), keccak256("1"), block.chainid, address(this)));

        kind = keccak256("Authenticate(address user,uint256 nonce)");
        authenticate = MessageHashUtils.toTypedDataHash(domain, keccak256(abi.encode(kind, user, nonce)));

        kind = keccak256("SignIn(address user,uint256 nonce,string origin,bytes32 challenge,uint256 deadline)");
        signIn = MessageHashUtils.toTypedDataHash(
            domain, keccak256(abi.encode(kind, user, nonce, originHash, challenge, deadline))
        );
    }
}
